"""The normalised step, μ[n] = μ / norm, and the two scalars that the updates share."""

from wsaf_model.constants import E_LOW_LOG2

from .block import Block, Pipeline, Tree
from .fixed import Complex, Fixed, choose, each, maximum, total


class Step(Block):
    name = "step"
    inputs = (
        *("e", "slope", "trend_slope", "r", "s", "mu", "tau", "xi", "adapt", "learn"),
        *("regulariser_late", "rx_exponent_late"),
    )
    outputs = ("w_step", "q_step")

    def build(self, p: Pipeline) -> None:
        slope_name = "trend_slope" if self.structure.trend else "slope"
        self._scale_by_mu(p)
        self._normalise(p, slope_name)
        e, slope = p.get("e", "drive_products"), p.get(slope_name, "drive_products")
        norm_frac = self.structure.formats["norm"].frac

        error = self._high_pass(p) if self.structure.step_control else e
        products = p.carry("drive_product", list(each(Fixed.__mul__, error, slope)), "drive_sum")
        sensitivity = p.carry("sensitivity", total(products).scaled(1 + norm_frac), "drive")
        p.quantise("drive", sensitivity.over_power_of_two(p.get("exponent", "drive")))
        drive, mu_s = p.get("drive", "w_step_products"), p.get("mu_s", "w_step_products")
        p.quantise("w_step", Complex(drive * mu_s.re, drive * mu_s.im))

        tau_mu, exponent = p.get("tau_mu", "drive_products"), p.get("exponent", "exponent")
        if self.structure.step_control:  # τ is per unit of Rx power
            over_rx = exponent - p.get("rx_exponent_late", "exponent")
            over_rx = maximum(over_rx, exponent.constant(0))
            exponent = over_rx.within(over_rx.bits, 0, exponent.high)
        else:
            tau_mu = tau_mu.scaled(norm_frac)
        exponent = p.carry("q_exponent", exponent, "q_step")
        tau_mu_e = p.carry("tau_mu_e", Complex(tau_mu * e.re, tau_mu * e.im), "q_step")
        p.quantise("q_step", each(lambda part: part.over_power_of_two(exponent), tau_mu_e))

    def _high_pass(self, p: Pipeline) -> Tree:
        """Halves the error near DC, where a narrow wanted signal can upset the delayed loop."""
        e = p.get("e", "e_high")
        before = p.average("e_low", e, E_LOW_LOG2)
        p.quantise("e_high", each(lambda e, low: e - low.scaled(-1), e, before))
        return p.get("e_high", "drive_products")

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
        product = (p.get("r", "replica") * p.get("slope_power", "replica")).scaled(log2)
        floor: Fixed
        if self.structure.step_control:
            floor = p.get("regulariser_late", "replica").scaled(log2) + p.get("xi", "replica")
        else:
            floor = p.get("tau", "r_products").scaled(-1) + p.get("xi", "r_products")
        p.quantise("norm", total(p.carry("norm_term", [product, floor], "norm")))
        p.define("exponent", p.get("norm", "exponent").bit_length())
