"""The step's regulariser: it grows as the filter ages, and falls back when the error rises.

In the paper's (68), 2·uᴴv·regulariser takes the place of τ·‖g_q‖², which suits only one level.
"""

from ..fixed import Fixed, Format, Span, maximum, minimum, past, running_mean, where
from .block import Block, Exact, Point, Switch, TimeConstant, status

TOP_GEAR = 7
GEAR_DROP_LOG2 = 8  # how much faster the age falls than it rises


class StepControl(Block):
    on = Switch("step_control", "steps that shrink as the filter settles")
    slow_time = TimeConstant("slow_power", "the long mean of error_power", log2=13)
    stay = TimeConstant("gear", "the stay in each gear", log2=13)

    regulariser_late = Exact(Fixed, "regulariser, k_g + 1 samples ago")
    rx_exponent_late = Exact(Fixed, "rx_exponent, k_g + 1 samples ago")
    slow_power = Point(Fixed, "long mean of error_power", Format(32, 29))
    rising = Exact(Fixed, "error_power is over twice slow_power")
    age = Exact(Fixed, "+1 for a sample learnt, −256 while the error rises")
    gear = Exact(
        Fixed, "0 for the largest steps, up to 7 for the smallest", register=status(0x21C, 3)
    )
    regulariser = Point(Fixed, "2·rx_power + 2^gear·error_power", Format(24, 18, "floor"))
    rx_level = Point(Fixed, "rx_power in the format of norm", like="norm")
    rx_exponent = Exact(Fixed, "bit length of rx_level")

    def recall(self) -> tuple[Fixed, Fixed]:
        """The step comes before `shift_gear` in the pipeline, so it takes older values."""
        exponent = self.last(StepControl.rx_exponent, Span(0, self.size.formats["norm"].width))
        self.regulariser_late = past(self.regulariser, self.size.k_g)
        self.rx_exponent_late = past(exponent, self.size.k_g)
        return self.regulariser_late, self.rx_exponent_late

    def shift_gear(self, rx_power: Fixed, error_power: Fixed, learn: Fixed, restart: Fixed) -> None:
        oldest = TOP_GEAR * self.stay
        age = self.last(StepControl.age, Span(0, oldest))
        self.slow_power = running_mean(self.slow_power, error_power, self.slow_time)
        self.rising = error_power > 2 * self.slow_power
        younger, older = maximum(age - 2**GEAR_DROP_LOG2, 0), minimum(age + learn, oldest)
        self.age = where(restart, 0, where(self.rising, younger, older))
        self.gear = (self.age / self.stay).floor()
        self.regulariser = 2 * rx_power + 2**self.gear * error_power
        self.rx_level = rx_power
        self.rx_exponent = self.rx_level.bit_length()
