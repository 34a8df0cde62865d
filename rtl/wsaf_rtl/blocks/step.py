"""The normalised step, μ[n] = μ / norm, and the two scalars that the updates share."""

from wsaf_model.constants import E_LOW_LOG2

from ..lib.block import Block, Pipeline
from ..lib.fixed import Complex, Fixed, choose, each, maximum, total


class Step(Block):
    name = "step"
    inputs = (
        *("e", "slope", "trend_slope", "r", "s", "mu", "tau", "xi", "adapt", "learn"),
        *("notch", "regulariser_late", "rx_exponent_late"),
    )
    outputs = ("w_step", "q_step")

    def build(self, p: Pipeline) -> None:
        slope_name = "trend_slope" if self.structure.trend else "slope"
        self._scale_by_mu(p)
        self._normalise(p, slope_name)
        if self.structure.step_control:
            self._high_pass(p)
        self._step_weights(p, slope_name)
        self._step_control_points(p)

    def _step_weights(self, p: Pipeline, slope_name: str) -> None:
        e = p.get("e_high" if self.structure.step_control else "e", "drive_products")
        products = each(Fixed.__mul__, e, p.get(slope_name, "drive_products"))
        sensitivity = total(p.carry("drive_product", list(products), "drive_sum"))
        sensitivity = sensitivity.scaled(1 + self.structure.formats["norm"].frac)
        sensitivity = p.carry("sensitivity", sensitivity, "drive_shift")
        p.quantise("drive", sensitivity.over_power_of_two(p.get("exponent", "drive_shift")))
        drive, mu_s = p.get("drive", "w_step_products"), p.get("mu_s", "w_step_products")
        p.quantise("w_step", Complex(drive * mu_s.re, drive * mu_s.im))

    def _step_control_points(self, p: Pipeline) -> None:
        e = p.get("e_centred" if self.structure.step_control else "e", "q_products")
        tau_mu, exponent = p.get("tau_mu", "q_products"), p.get("exponent", "q_exponent")
        if self.structure.step_control:  # τ is per unit of Rx power
            over_rx = exponent - p.get("rx_exponent_late", "q_exponent")
            over_rx = maximum(over_rx, exponent.constant(0))
            exponent = over_rx.within(over_rx.bits, 0, exponent.high)
        else:
            tau_mu = tau_mu.scaled(self.structure.formats["norm"].frac)
        exponent = p.carry("q_exponent", exponent, "q_shift")
        tau_mu_e = p.carry("tau_mu_e", Complex(tau_mu * e.re, tau_mu * e.im), "q_shift")
        p.quantise("q_step", each(lambda part: part.over_power_of_two(exponent), tau_mu_e))

    def _high_pass(self, p: Pipeline) -> None:
        """Takes out the error's DC, which a notched replica cannot follow and q would integrate.

        It also halves the error near DC, where a narrow wanted signal can upset the delayed loop.
        """
        e, unnotched = p.get("e", "e_high"), p.get("notch", "e_mean").equals(0)
        before = p.last("e_before")
        p.keep("e_before", e)
        low = p.average("e_low", before, E_LOW_LOG2)
        mean = p.average("e_mean", before, self.structure.time_constants.e_mean, zero_if=unnotched)
        p.quantise("e_high", each(lambda e, low, mean: e - (low + mean).scaled(-1), e, low, mean))
        mean = p.carry("mean_used", mean, "e_centred")
        p.quantise("e_centred", each(Fixed.__sub__, p.get("e", "e_centred"), mean))

    def _scale_by_mu(self, p: Pipeline) -> None:
        """μ goes into the factors that are known early, which keeps it out of the loop."""
        mu, gate = p.get("mu", "s"), "learn" if self.structure.step_control else "adapt"
        mu = p.carry("live_mu", choose(p.get(gate, "s"), mu, mu.constant(0)), "r_products")
        s = p.get("s", "r_products")
        p.quantise("mu_s", Complex(mu * s.re, mu * s.im))
        p.quantise("tau_mu", p.get("tau", "r_products") * mu)

    def _normalise(self, p: Pipeline, slope_name: str) -> None:
        """norm = 2·uᴴv·r·|slope|² + τ/2 + ξ. Step control puts its regulariser in place of τ/2."""
        squares = [part * part for part in p.get(slope_name, "phi_product")]
        p.quantise("slope_power", total(p.carry("slope_square", squares, "slope_power")))
        log2 = 1 + self.structure.energy_log2
        product = (p.get("r", "norm_terms") * p.get("slope_power", "norm_terms")).scaled(log2)
        floor: Fixed
        if self.structure.step_control:
            floor = p.get("regulariser_late", "norm_terms").scaled(log2) + p.get("xi", "norm_terms")
        else:
            floor = p.get("tau", "r_products").scaled(-1) + p.get("xi", "r_products")
        p.quantise("norm", total(p.carry("norm_term", [product, floor], "norm")))
        p.define("exponent", p.get("norm", "exponent").bit_length())
