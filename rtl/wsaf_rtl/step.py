"""The normalised step, μ[n] = μ / norm, and the two scalars that the updates share."""

from .block import Block, Pipeline
from .fixed import Complex, Fixed, choose, total


class Step(Block):
    name = "step"
    inputs = ("e", "slope", "r", "s", "mu", "tau", "xi", "adapt")
    outputs = ("w_step", "q_step")

    def build(self, p: Pipeline) -> None:
        self._scale_by_mu(p)
        self._normalise(p)

        e, slope = p.get("e", "drive_products"), p.get("slope", "drive_products")
        products = p.carry("drive_product", [e.re * slope.re, e.im * slope.im], "drive_sum")
        sensitivity = p.carry("sensitivity", total(products).scaled(1), "drive")
        p.quantise("drive", self._over_norm(p, sensitivity))
        drive, mu_s = p.get("drive", "w_step_products"), p.get("mu_s", "w_step_products")
        p.quantise("w_step", Complex(drive * mu_s.re, drive * mu_s.im))

        tau_mu = p.get("tau_mu", "drive_products")
        tau_mu_e = p.carry("tau_mu_e", Complex(tau_mu * e.re, tau_mu * e.im), "q_step")
        p.quantise("q_step", Complex(*(self._over_norm(p, part) for part in tau_mu_e)))

    def _scale_by_mu(self, p: Pipeline) -> None:
        """μ goes into the factors that are known early, which keeps it out of the loop."""
        mu = p.get("mu", "input")
        mu = choose(p.get("adapt", "input"), mu, mu.constant(0))
        mu, s = p.carry("live_mu", mu, "r_products"), p.get("s", "r_products")
        p.quantise("mu_s", Complex(mu * s.re, mu * s.im))
        p.quantise("tau_mu", p.get("tau", "r_products") * mu)

    def _normalise(self, p: Pipeline) -> None:
        """norm = 2·uᴴv·r·|slope|² + τ/2 + ξ"""
        squares = [part * part for part in p.get("slope", "phi_product")]
        p.quantise("slope_power", total(p.carry("slope_square", squares, "slope_power")))
        product = p.get("r", "replica") * p.get("slope_power", "replica")
        floor = p.get("tau", "r_products").scaled(-1) + p.get("xi", "r_products")
        terms = [product.scaled(1 + self.structure.energy_log2), floor]
        p.quantise("norm", total(p.carry("norm_term", terms, "norm")))
        p.define("exponent", p.get("norm", "exponent").bit_length())

    def _over_norm(self, p: Pipeline, value: Fixed) -> Fixed:
        norm_frac = self.structure.formats["norm"].frac
        return value.scaled(norm_frac).over_power_of_two(p.get("exponent", "drive"))
