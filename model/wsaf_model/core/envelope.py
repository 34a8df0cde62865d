"""The fixed nonlinearity of the paper's (30): r = ζ(s) = |s|²."""

from .. import checks
from ..fixed import Complex, Fixed, Format, minimum, running_mean
from .block import Block, Exact, Point, TimeConstant
from .sizes import Sizes


class Envelope(Block):
    mean_time = TimeConstant("r_mean", "the mean of r, and the trend's mean of r·(r − 3)", log2=9)

    r = Point(Fixed, "abs(s)²", Format(17, 15))
    r_held = Exact(Fixed, "r, stopped at the last knot")
    r_mean = Point(Fixed, "mean of r_held", Format(22, 18))

    def detect(self, s: Complex) -> Fixed:
        """The paper leaves open what happens past the last knot.

        Here r stops there. The curve then keeps its last value and its last slope, so that the
        weights can come back.
        """
        self.r = s.abs2()
        spacing, lsb = self.size.knot_spacing, self.r.lsb
        if lsb >= spacing:
            wanted = f"at least {1 - self.size.knot_log2}, to tell places between two knots apart"
            raise checks.refuse("formats.r.frac", self.r.span.frac, wanted)
        self.require(Envelope.r, self.size.segments * spacing - lsb, "the last knot")
        self.r_held = held_at_last_knot(self.r, self.size)
        return self.r_held

    def average(self) -> None:
        self.r_mean = running_mean(self.r_mean, self.r_held, self.mean_time)


def held_at_last_knot(r: Fixed, size: Sizes) -> Fixed:
    return minimum(r, size.segments * size.knot_spacing - r.lsb)
