"""The time since the cold start, and the curve's steps, which fall with it."""

from ...fixed import Complex, Fixed, Format, Span, minimum, past, where
from ..block import Block, Exact, Point, TimeConstant
from ..logarithms import log2

TOP_SETTLING = 4
MATURE = 128  # first stages; until then a leak would only slow the learning of weak bins
CURVE_STEP_LOG2 = -6  # over τ·μ, at the cold start
SPLINE_STEP_LOG2, TOP_SPLINE_BOOST = -2, 6  # over the trend's step, at r = 0


class Annealing(Block):
    first_stage = TimeConstant(
        "settling", "the first stage of settling; later ones double", log2=12
    )

    age = Exact(Fixed, "active samples since the cold start")
    warm = Exact(Fixed, "no error is left in the pipeline from before the cold start")
    learn = Exact(Fixed, "active and warm")
    leak = Exact(Fixed, "a period ends, and age is at its top: w and h_out leak")
    settling = Exact(Fixed, "0 at first, and 1 more each time that age doubles, up to 4")
    curve_step_log2 = Exact(Fixed, "log2 of the trend's step over τ·μ")
    spline_boost = Exact(Fixed, "log2 of the spline's step at r over its step at 0")
    spline_step = Point(
        Complex, "q_step, scaled for the spline", Format(15, 19, "floor"), clamps=True
    )

    def count(self, active: Fixed, tick: Fixed, restart: Fixed, lag: int) -> None:
        warm_up = self.size.k_g + lag + self.size.taps
        oldest = max(self.first_stage * MATURE, warm_up)
        age = self.last(Annealing.age, Span(0, oldest))
        self.age = where(restart, 0, minimum(age + active, oldest))
        self.warm = self.age >= warm_up
        self.leak = tick & self.age.equals(oldest)
        self.learn = active & self.warm
        self.settling = minimum(log2((self.age / self.first_stage).floor() + 1), TOP_SETTLING)

    def for_trend(self, collapsing: Fixed) -> Fixed:
        self.curve_step_log2 = CURVE_STEP_LOG2 - where(collapsing, 0, (self.settling / 2).floor())
        return self.curve_step_log2

    def for_spline(self, q_step: Complex, r: Fixed, lag: int) -> Complex:
        """High values of r are rare, so their control points take larger steps."""
        self.spline_boost = minimum(r.floor(), TOP_SPLINE_BOOST)
        self.spline_step = q_step * 2 ** (past(self.spline_boost, lag) + SPLINE_STEP_LOG2)
        return self.spline_step
