"""The curve at twice the sample rate, so that a wide allocation's distortion does not alias.

s is interpolated halfway between its samples, the curve is evaluated there too, and a half-band
filter takes both phases back to one rate. The paper has no such block.
"""

from functools import reduce
from operator import add

from ..fixed import Complex, Fixed, Format, clip, past, where
from .block import Block, Entries, Exact, Point, Switch, learnt
from .envelope import held_at_last_knot
from .spline import slope_at, value_at
from .trend import chord_at

HALF_BAND = (39 / 64, -9 / 64, 2 / 64)  # for the nearest pair of samples first; no multipliers
OVERSAMPLER_DELAY = 2 * len(HALF_BAND) - 1
BLEND_STEP_LOG2 = 2  # over the replica filter's step


class Oversampler(Block):
    on = Switch("twice_rate", "the curve at twice the sample rate")

    s_odd = Point(Complex, "s, halfway between 3 and 2 samples ago", like="s")
    r_odd = Point(Fixed, "abs(s_odd)²", like="r")
    r_held_odd = Exact(Fixed, "r_odd, stopped at the last knot")
    index_odd = Exact(Fixed, "its segment")
    nu_odd = Exact(Fixed, "its place in the segment")
    q_tap_odd = Point(Complex, "that segment's q at the multipliers", like="q_tap", count="order")
    slope_odd = Point(Complex, "dφ/dr at r_odd", like="slope")
    phi_odd = Point(Complex, "φ at r_odd", like="phi")
    chord_odd = Point(Complex, "the trend's chord at r_odd", like="chord")
    trend_odd = Point(Complex, "the trend at r_odd", like="trend")
    curve_even = Point(Complex, "φ + trend", Format(17, 13))
    curve_odd = Point(Complex, "phi_odd + trend_odd", like="curve_even")
    aliasing = Point(Complex, "what the half-band filter adds to curve_even", Format(14, 12))
    blend_tap = Point(Fixed, "blend at the multipliers", Format(8, 7), signed=True)
    curve_blended = Point(Complex, "curve_even + (½ + blend)·aliasing", like="curve_even")
    dblend = Point(Fixed, "Δblend", Format(18, 22, "half_even"), signed=True)
    blend = Point(
        Fixed,
        "from −½ for a mixer that aliases, as in a simulation, to ½ for a real one",
        Format(23, 22),
        signed=True,
        register=learnt(0x510, feature=7),
    )

    def evaluate(self, s: Complex, q: Entries[Complex], ab_tap: Complex | None) -> None:
        """The equations of the envelope, the spline and the trend, for the odd phase."""
        size = self.size
        self.s_odd = _halfway(s)
        self.r_odd = self.s_odd.abs2()
        self.r_held_odd = r = held_at_last_knot(self.r_odd, size)
        self.index_odd = (r / size.knot_spacing).floor()
        self.nu_odd = (r / size.knot_spacing).fraction()
        self.q_tap_odd = q.read(self.index_odd, size.order)
        self.slope_odd = slope_at(self.q_tap_odd, self.nu_odd, size)
        self.phi_odd = value_at(self.q_tap_odd, self.nu_odd, self.slope_odd, size)
        curve = self.phi_odd
        if ab_tap is not None:
            self.chord_odd = chord_at(ab_tap, self.r_held_odd)
            self.trend_odd = self.chord_odd * self.r_held_odd
            curve += self.trend_odd
        self.curve_odd = curve

    def decimate(self, curve: Complex, learns: bool) -> Complex:
        """The curve of OVERSAMPLER_DELAY samples ago. Unless it `learns`, no aliasing is kept."""
        self.curve_even = curve
        even = past(self.curve_even, OVERSAMPLER_DELAY)
        self.aliasing = (_halfway(self.curve_odd) - even) / 2
        if learns:
            self.blend_tap = self.blend
        self.curve_blended = even + self.aliasing * (self.blend_tap + 1 / 2 if learns else 1)
        return self.curve_blended

    def update(self, filter_step: Complex, filter_delay: int, forget: Fixed) -> None:
        """LMS, with the replica filter's step, and taking that filter for a plain delay."""
        alias, k_g = past(self.aliasing, filter_delay), self.size.k_g
        self.dblend = (filter_step.re * alias.re + filter_step.im * alias.im) * 2**BLEND_STEP_LOG2
        self.blend = clip(self.blend + past(self.dblend, k_g), -1 / 2, 1 / 2)
        self.blend = where(past(forget, k_g), 0, self.blend)


def _halfway(signal: Complex) -> Complex:
    """Between the samples of len(HALF_BAND) ago and of one later."""
    middle = len(HALF_BAND)
    pairs = (past(signal, middle + k) + past(signal, middle - 1 - k) for k in range(middle))
    return reduce(add, (pair * weight for pair, weight in zip(pairs, HALF_BAND, strict=True)))
