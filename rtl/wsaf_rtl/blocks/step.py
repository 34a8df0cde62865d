"""The normalised step, μ[n] = μ / norm, and the two scalars that the updates share."""

from wsaf_model.core.step import E_LOW_LOG2, E_TILT, E_TILT_LOG2

from ..lib.block import Block
from ..lib.fixed import Complex, Fixed, choose, each, maximum, total
from ..lib.pipeline import Pipeline
from ..lib.steps import After, Beside, Inner, Input, Loop, Output


class Step(Block):
    name = "step"

    e = Input(Complex)
    slope = Input(Complex, "slope_then", "trend_slope", "slope")
    r = Input(Fixed, "r_then", "r")
    r_held = Input(Fixed, only_if=lambda structure: structure.bin_steps and not structure.lookahead)
    s = Input(Complex, "s_then", "s")
    mu = Input(Fixed)
    tau = Input(Fixed)
    xi = Input(Fixed)
    adapt = Input(Fixed)
    learn = Input(Fixed)
    notch = Input(Fixed)
    regulariser = Input(Fixed, "regulariser_late", "step_floor")
    rx_exponent_late = Input(Fixed)
    curve_shift = Input(Fixed)

    e_high = Output(Complex, Loop(5))
    drive_products = Loop(9)
    drive_sum = Loop(4)
    drive_shift = Loop(6)
    drive = Inner(Fixed, Loop(6))
    w_step_products = Loop(9)
    w_step = Output(Complex, Loop(6))

    mu_products = After(s)
    mu_s = Inner(Complex, r)
    tau_mu = Inner(Fixed, r)

    slope_squares = After(slope)
    slope_power = Output(Fixed, After(slope_squares))
    norm_terms = Beside(e)
    norm = Output(Fixed, drive_products)
    exponent = Inner(Fixed, drive_products)

    e_before = Inner(Complex, e_high)
    e_low = Inner(Complex, e_high)
    e_mean = Inner(Complex, e_high)
    e_centred = Inner(Complex, drive_products)
    q_products = Beside(drive_sum)
    q_shift = Beside(drive)
    q_step = Output(Complex, w_step_products)

    def build(self, pipe: Pipeline) -> None:
        self._scale_by_mu(pipe)
        self._normalise(pipe)
        if pipe.has(self.e_high):
            self._high_pass(pipe)
        self._step_weights(pipe)
        if pipe.has(self.curve_shift):
            at = pipe.at(self.q_products)
            tau_mu_e = pipe.carry("tau_mu_e", at(self.tau_mu) * at(self.e_high), self.q_shift)
            shift = pipe.get(self.curve_shift, self.q_shift)
            pipe.quantise(self.q_step, tau_mu_e.times_power_of_two(shift))
        else:
            self._step_control_points(pipe)

    def _step_weights(self, pipe: Pipeline) -> None:
        at = pipe.at(self.drive_products)
        e = at(self.e_high if pipe.has(self.e_high) else self.e)
        products = each(Fixed.__mul__, e, at(self.slope))
        sensitivity = total(pipe.carry("drive_product", list(products), self.drive_sum))
        sensitivity = sensitivity.scaled(1 + pipe.row(self.norm).span.frac)
        sensitivity = pipe.carry("sensitivity", sensitivity, self.drive_shift)
        exponent = pipe.get(self.exponent, self.drive_shift)
        pipe.quantise(self.drive, sensitivity.over_power_of_two(exponent))
        at = pipe.at(self.w_step_products)
        pipe.quantise(self.w_step, at(self.drive) * at(self.mu_s))

    def _step_control_points(self, pipe: Pipeline) -> None:
        at = pipe.at(self.q_products)
        e = at(self.e_centred if self.structure.step_control else self.e)
        tau_mu, exponent = at(self.tau_mu), at(self.exponent)
        if self.structure.step_control:  # τ is per unit of Rx power
            over_rx = maximum(exponent - at(self.rx_exponent_late), exponent.constant(0))
            exponent = over_rx.within(over_rx.bits, 0, exponent.high)
        else:
            tau_mu = tau_mu.scaled(pipe.row(self.norm).span.frac)
        exponent = pipe.carry("q_exponent", exponent, self.q_shift)
        tau_mu_e = pipe.carry("tau_mu_e", tau_mu * e, self.q_shift)
        pipe.quantise(self.q_step, tau_mu_e.over_power_of_two(exponent))

    def _high_pass(self, pipe: Pipeline) -> None:
        """Takes out the error's DC, which a notched replica cannot follow and q would integrate.

        It also halves the error near DC, where a narrow wanted signal can upset the delayed loop.
        With bin steps the cut is deeper and wider.
        """
        e, unnotched = pipe.get(self.e, self.e_high), pipe.get(self.notch, self.e_mean).equals(0)
        before = pipe.last(self.e_before)
        pipe.keep(self.e_before, e)
        low_log2 = E_TILT_LOG2 if self.structure.bin_steps else E_LOW_LOG2
        low = pipe.average(self.e_low, before, low_log2)
        log2 = self.structure.time_constants.e_mean
        mean = pipe.average(self.e_mean, before, log2, zero_if=unnotched)
        slow = (low + mean).scaled(-1)
        if self.structure.bin_steps:
            slow += (low - mean).map(lambda part: part.times(E_TILT - 1 / 2))
        pipe.quantise(self.e_high, e - slow)
        if pipe.has(self.e_centred):
            mean = pipe.carry("mean_used", mean, self.e_centred)
            pipe.quantise(self.e_centred, pipe.get(self.e, self.e_centred) - mean)

    def _scale_by_mu(self, pipe: Pipeline) -> None:
        """μ goes into the factors that are known early, which keeps it out of the loop."""
        at = pipe.at(self.s)
        mu, learns = at(self.mu), at(self.learn if pipe.has(self.e_high) else self.adapt)
        mu = pipe.carry("live_mu", choose(learns, mu, mu.constant(0)), self.mu_products)
        at = pipe.at(self.mu_products)
        pipe.quantise(self.mu_s, mu * at(self.s))
        pipe.quantise(self.tau_mu, at(self.tau) * mu)

    def _normalise(self, pipe: Pipeline) -> None:
        """norm = 2·uᴴv·r·|slope|² + τ/2 + ξ. A regulariser may take the place of τ/2."""
        squares = [part * part for part in pipe.get(self.slope, self.slope_squares)]
        squares = pipe.carry("slope_square", squares, self.slope_power)
        pipe.quantise(self.slope_power, total(squares))
        at, log2 = pipe.at(self.norm_terms), 1 + self.structure.energy_log2
        r = at(self.r_held if pipe.has(self.r_held) else self.r)
        product = (r * at(self.slope_power)).scaled(log2)
        if pipe.has(self.regulariser):
            floor = at(self.regulariser).scaled(log2) + at(self.xi)
        else:
            at = pipe.at(self.mu_products)
            floor = at(self.tau).scaled(-1) + at(self.xi)
        pipe.quantise(self.norm, total(pipe.carry("norm_term", [product, floor], self.norm)))
        pipe.define(self.exponent, pipe.get(self.norm, self.exponent).bit_length())
