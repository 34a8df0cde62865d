"""A parabola beside the spline, r·(a + b·(r − 3)). The paper has no such block.

A spline learns only where r has been. Every sample trains the parabola, so the curve's slope is
right from the start and at rare peaks. `r` has been stopped at the spline's last knot.
"""

from ..fixed import Complex, Fixed, Format, past, running_mean, stack, where
from .block import Block, Point, Switch, learnt
from .gain_control import growth

TREND_PIVOT = 3
B_STEP_LOG2 = -3  # over the step of a


class Trend(Block):
    on = Switch("trend", "a parabola beside the spline")

    ab_tap = Point(Complex, "a and b at the multipliers", Format(15, 13, "floor"), count=2)
    chord = Point(Complex, "a + b·(r − 3)", Format(17, 13))
    trend_slope = Point(Complex, "a + b·(2r − 3)", Format(14, 10))
    trend = Point(Complex, "r·chord", Format(17, 13, "floor"))
    r_centred = Point(Fixed, "r_held − r_mean", Format(10, 8), signed=True, clamps=True)
    bend = Point(Fixed, "r·(r − 3)", Format(13, 6, "floor"), signed=True)
    bend_mean = Point(Fixed, "mean of bend", Format(22, 15), signed=True)
    dab = Point(Complex, "Δa and Δb", Format(22, 23), count=2)
    ab = Point(
        Complex,
        "the trend's a and b",
        Format(25, 23),
        count=2,
        clamps=True,
        register=learnt(0x280, feature=4),
    )

    def evaluate(self, r: Fixed) -> Complex:
        self.ab_tap = self.ab
        self.chord = chord_at(self.ab_tap, r)
        self.trend_slope = chord_at(self.ab_tap, 2 * r)
        self.trend = self.chord * r
        return self.trend

    def update(
        self,
        q_step: Complex,
        r: Fixed,
        r_mean: Fixed,
        mean_time: int,
        rescale: Fixed | None,
        restart: Fixed,
    ) -> None:
        """LMS for a and signed LMS for b, with the spline's q_step = τ·μ[n]·e, k_g samples late."""
        self.r_centred = r - r_mean  # it saturates, which limits the step at a peak
        self.bend = r * (r - TREND_PIVOT)
        self.bend_mean = running_mean(self.bend_mean, self.bend, mean_time)
        da = q_step * self.r_centred
        db = where(self.bend > self.bend_mean, q_step, -q_step) * 2.0**B_STEP_LOG2
        if rescale is not None:
            # When gain control scales w by 1 + h, with h = 2⁻¹⁰ or −2⁻⁵, r grows by 1 + 2h.
            # To first order, this keeps the curve.
            a, b, h = self.ab_tap[0], self.ab_tap[1], growth(rescale)
            da -= (a + TREND_PIVOT * b) * (2 * h)
            db -= b * (4 * h)
        self.dab = stack([da, db])
        self.ab = self.ab + past(self.dab, self.size.k_g)
        self.ab = where(past(restart, self.size.k_g), 0, self.ab)


def chord_at(ab: Complex, r: Fixed) -> Complex:
    """The parabola over r. At 2r, this is the parabola's slope."""
    return ab[0] + ab[1] * (r - TREND_PIVOT)
