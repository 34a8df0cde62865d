"""What the steps of the additions for a real radio are scaled by, each as a whole logarithm.

The paper has no such block.
"""

from ..fixed import Fixed, Span, clip, minimum, past, where
from .block import Block, Exact, TimeConstant
from .logarithms import log2

POWER_LOG2_RANGE = (-20, 16)
TOP_SETTLING = 7
COLOUR_SHARE = 1 / 2  # some of the colour is the core's own residue, which must not slow it


class Levels(Block):
    first_stay = TimeConstant(
        "settling", "the first stay of settling; each later one doubles", log2=9
    )

    rx_log2_late = Exact(Fixed, "rx_log2, k_g + 1 samples ago")
    noise_log2_late = Exact(Fixed, "noise_log2, k_g + 1 samples ago")
    learnt_for = Exact(Fixed, "samples learnt since the cold start")
    settling = Exact(Fixed, "0 at first, and 1 more each time that learnt_for doubles, up to 7")
    rx_log2 = Exact(Fixed, "log2 of rx_power")
    noise_log2 = Exact(Fixed, "log2 of error_power, with its colour")

    def recall(self, learn: Fixed, restart: Fixed) -> None:
        """The steps come before `measure` in the pipeline, so they take older values."""
        powers, k_g = Span(*POWER_LOG2_RANGE), self.size.k_g
        self.rx_log2_late = past(self.last(Levels.rx_log2, powers), k_g)
        self.noise_log2_late = past(self.last(Levels.noise_log2, powers), k_g)
        oldest = (self.first_stay << TOP_SETTLING) - self.first_stay
        count = self.last(Levels.learnt_for, Span(0, oldest))
        self.learnt_for = where(past(restart, k_g), 0, minimum(count + learn, oldest))
        self.settling = log2((self.learnt_for / self.first_stay).floor() + 1)

    def measure(self, rx_power: Fixed, error_power: Fixed, colour: Fixed | None) -> None:
        noise = log2(error_power)
        if colour is not None:
            noise += (colour * COLOUR_SHARE + 1 / 4).floor()
        self.rx_log2, self.noise_log2 = (
            clip(power, *POWER_LOG2_RANGE) for power in (log2(rx_power), noise)
        )
