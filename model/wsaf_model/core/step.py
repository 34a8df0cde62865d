"""The normalised step μ[n] of the paper's (68), and the scalars that (61) and (62) share.

μ[n] = μ / N, where N is the first power of two above `norm`, so that a shift divides. `slope` is
φ′ = dφ/dr; with the trend on, the trend's slope stands in its place. The paper's h_out is taken as
a plain delay, h_g = 1, and the notch is left out of the gradients.
"""

from ..fixed import Complex, Fixed, Format, maximum, running_mean, where
from .block import Block, Control, Exact, Point, TimeConstant, setting

E_LOW_LOG2 = 5
E_TILT_LOG2, E_TILT = 3, 5 / 8


class Step(Block):
    dc_time = TimeConstant("e_mean", "the error's DC", log2=12)

    mu = Control("μ, the step size", Format(16, 16), 0.016, setting(0x100))
    tau = Control("τ, the curve's step over the filter's", Format(16, 5), 175, setting(0x104))
    xi = Control("ξ, the step's regulariser", Format(16, 6), 5, setting(0x108))

    e_high = Point(
        Complex, "e − (e_low + e_mean) / 2; with bin steps, 5 : 3", Format(16, 13, "floor")
    )
    e_centred = Point(Complex, "e − e_mean", Format(16, 13))
    e_low = Point(Complex, "short mean of e", Format(18, 15))
    e_mean = Point(Complex, "long mean of e; 0 without the notch", Format(26, 23))
    e_before = Exact(Complex, "e, which the two means take a sample late")
    slope_power = Point(Fixed, "abs(slope)²", Format(14, 2, "floor"))
    norm = Point(Fixed, "the step's denominator", Format(14, 2, "floor"))
    exponent = Exact(Fixed, "bit length of norm")
    drive = Point(Fixed, "2·Re(e*·slope) / N", Format(18, 18), signed=True, clamps=True)
    mu_s = Point(Complex, "μ·s", Format(15, 18))
    w_step = Point(Complex, "drive·μ·s", Format(17, 24), clamps=True)
    tau_mu = Point(Fixed, "τ·μ", Format(16, 11))
    q_step = Point(Complex, "τ·μ·e / N", Format(17, 19))

    def high_pass(self, e: Complex, notch: Fixed) -> None:
        """With step control, the weights learn from e_high and the curve from e_centred.

        Both lack the error's DC, which a notched replica cannot follow and q would integrate.
        e_high is also halved near DC, where a narrow wanted signal can upset the delayed loop.
        """
        self.e_high = e - (self.e_low + self.e_mean) / 2  # the means of sample n − 1
        self.e_centred = e - self.e_mean
        self._follow_means(e, notch, 2**E_LOW_LOG2)

    def tilt(self, e: Complex, notch: Fixed) -> None:
        """With bin steps, all learn from e_high, which is cut further and over a wider band.

        The distortion is strongest near DC. This flattens it, so the loop bears its longer delay,
        and the splatter at the symbols' edges counts for more.
        """
        self.e_high = e - self.e_low * E_TILT - self.e_mean * (1 - E_TILT)
        self._follow_means(e, notch, 2**E_TILT_LOG2)

    def _follow_means(self, e: Complex, notch: Fixed, low_time: int) -> None:
        before = self.last(Step.e_before, e.span)
        self.e_low = running_mean(self.e_low, before, low_time)
        self.e_mean = where(notch.equals(0), 0, running_mean(self.e_mean, before, self.dc_time))
        self.e_before = e

    def normalise(self, r: Fixed, slope: Complex, regulariser: Fixed | None) -> None:
        """The denominator of (68): 2·|ζ′|²·uᴴv·|φ′|² + τ·‖g_q‖² + ξ, in which |ζ′|² = r = |s|².

        Constants stand for both sums. The whitener leaves about ¼ in each bin, so uᴴv is a quarter
        of the taps, rounded up to a power of two. ‖g_q‖² is ½. Step control replaces τ's term.
        """
        energy = 2**self.size.energy_log2
        floor = self.tau / 2 if regulariser is None else 2 * energy * regulariser
        self.slope_power = slope.abs2()
        self.norm = 2 * energy * r * self.slope_power + floor + self.xi
        self.exponent = self.norm.bit_length()

    def for_weights(self, e: Complex, slope: Complex, s: Complex, learn: Fixed) -> Complex:
        """μ[n]·2·Re(e*·φ′)·s, of (60) and (62), or 0 unless `learn`."""
        over_norm = 2**-self.exponent / self.norm.lsb  # 1 / N
        self.drive = 2 * (e.re * slope.re + e.im * slope.im) * over_norm
        self.mu_s = s * where(learn, self.mu, 0)
        self.w_step = self.mu_s * self.drive
        return self.w_step

    def for_curve(self, e: Complex, learn: Fixed, rx_exponent: Fixed | None) -> Complex:
        """τ·μ[n]·e, of (61). With step control, τ is per unit of Rx power."""
        if rx_exponent is None:
            over_norm = 2**-self.exponent / self.norm.lsb
        else:  # 1 / N times the first power of two above Rx's power, and at most 1
            over_norm = 2 ** -maximum(self.exponent - rx_exponent, 0)
        return self.for_curve_by(over_norm, e, learn)

    def for_curve_by(self, gain: Fixed, e: Complex, learn: Fixed) -> Complex:
        """τ·μ·e, times a power of two."""
        self.tau_mu = self.tau * where(learn, self.mu, 0)
        self.q_step = e * self.tau_mu * gain
        return self.q_step
