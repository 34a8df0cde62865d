"""A step for each bin, from its weight's uncertainty P. All products are sums of logarithms."""

import math
from collections.abc import Sequence

from wsaf_model.core.bin_steps import (
    AGEING_LOG2,
    BIN_GAIN_LOG2,
    BIN_GAIN_LOG2_RANGE,
    BIN_SIZE_FLOOR,
    CURVE_SHIFT_RANGE,
    CURVE_STEP_LOG2,
    CURVE_TOLL_LOG2,
    DRIFT_LOG2,
    FALL_LOG2,
    FLOOR_LOG2_RANGE,
    LEAKAGE_POWER,
    LEAST_CHANGE_LOG2,
    LEAST_UNCERTAINTY,
    MEAN_DELAY,
    MOST_FALL_LOG2,
    MOST_UNCERTAINTY,
    NOISE_LOG2,
    WEIGHTS_TOLL_LOG2,
    YOUNG_DRIFT_LOG2,
)
from wsaf_model.core.fir import start_weights
from wsaf_model.fixed.formats import to_codes

from ..lib.block import Block
from ..lib.fixed import Complex, Fixed, clip, either, gated, maximum, pick, replaced, select
from ..lib.logarithms import log2, log2_of_square, power_of_two
from ..lib.pipeline import Pipeline
from ..lib.steps import After, Beside, Inner, Input, Output
from .envelope import Envelope
from .fir import Fir
from .step import Step


class BinSteps(Block):
    name = "bin_steps"

    u = Input(list[Complex], "u_then", "u")
    r = Input(Fixed, "r_then", "r_held")
    slope_power = Input(Fixed)
    norm = Input(Fixed)
    rx_log2_late = Input(Fixed)
    noise_log2_late = Input(Fixed)
    settling = Input(Fixed)
    turn = Input(Fixed)
    w_turn = Input(Complex)
    learn = Input(Fixed)
    restart = Input(Fixed)

    bin_magnitude = Inner(list[Fixed], Fir.w_tap)
    bin_power_log2 = Inner(list[Fixed], Fir.s_products)
    uncertainty_tap = Inner(list[Fixed], Fir.s_groups)
    share_groups = Beside(Fir.s_sums)
    spread_log2 = Output(Fixed, Fir.s)
    bin_step_log2 = Output(list[Fixed], Envelope.r_products)

    noise_share = Beside(bin_step_log2)
    step_floor = Output(Fixed, Envelope.r)
    curve_shift = Output(Fixed, step_floor)
    load_product = Beside(Step.norm_terms)
    load = Inner(Fixed, Step.e_high)
    loop_gain_log2 = Inner(Fixed, After(norm))
    learning_log2 = Output(Fixed, After(loop_gain_log2))

    w_drift = Inner(Complex, Beside(settling))
    mean_shift = Inner(Fixed, w_drift)
    mean_change = After(w_drift)
    w_mean_next = Inner(Complex, After(mean_change))
    w_mean = Inner(list[Complex], w_drift)
    drift_size = After(w_drift)
    drift_log2 = After(drift_size)
    own_part = Beside(bin_step_log2)
    fall_log2 = Inner(Fixed, Step.drive)
    changes = After(fall_log2)
    duncertainty = Inner(Fixed, Fir.dw_products)
    uncertainty_next = Inner(Fixed, bin_power_log2)
    uncertainty = Inner(list[Fixed], uncertainty_next)
    uncertainty_log2 = Inner(list[Fixed], uncertainty_tap)

    def build(self, pipe: Pipeline) -> None:
        self._keep_uncertainties(pipe)
        self._choose_gains(pipe)
        self._choose_steps(pipe)
        self._measure_load(pipe)
        self._follow_weights(pipe)
        self._change_one(pipe)

    def _keep_uncertainties(self, pipe: Pipeline) -> None:
        """Makes the change that was asked for k_g samples ago, in P and in its logarithm."""
        k_g = self.structure.k_g
        start = int(to_codes(MOST_UNCERTAINTY, pipe.row(self.uncertainty).format, signed=False))
        table = pipe.last(self.uncertainty, start)
        change = pipe.get(self.duncertainty, self.uncertainty, earlier=k_g)
        changed = select(pipe.get(self.turn, self.uncertainty, earlier=k_g).bits, table) + change
        pipe.quantise(self.uncertainty_next, clip(changed, LEAST_UNCERTAINTY, MOST_UNCERTAINTY))
        new = pipe.get(self.uncertainty_next, self.uncertainty)
        self._write(pipe, self.uncertainty, table, new, start)

        start = math.floor(math.log2(MOST_UNCERTAINTY))
        table = pipe.last(self.uncertainty_log2, start)
        pipe.define(self.uncertainty_tap, table)
        new = log2(pipe.get(self.uncertainty_next, self.uncertainty_log2))
        self._write(pipe, self.uncertainty_log2, table, new, start)

    def _write(
        self, pipe: Pipeline, point: Inner[list[Fixed]], table: list[Fixed], new: Fixed, start: int
    ) -> None:
        k_g = self.structure.k_g
        due, restart = (pipe.get(late, point, earlier=k_g) for late in (self.turn, self.restart))
        written = replaced(table, due, pipe.rounded(point, new), pipe.begun(point))
        pipe.keep(point, either(restart, [entry.constant(start) for entry in table], written))

    def _choose_gains(self, pipe: Pipeline) -> None:
        """Each is P over the largest P·|u|²."""
        sizes = [u.abs1() for u in pipe.get(self.u, self.bin_magnitude)]
        pipe.quantise(self.bin_magnitude, [size + size.number(BIN_SIZE_FLOOR) for size in sizes])
        sizes = pipe.get(self.bin_magnitude, self.bin_power_log2)
        pipe.define(self.bin_power_log2, [log2_of_square(size) for size in sizes])

        at = pipe.at(self.uncertainty_tap)
        pairs = zip(at(self.uncertainty_tap), at(self.bin_power_log2), strict=True)
        shares = pipe.carry("share", [held + power for held, power in pairs], self.share_groups)
        groups = [_largest(shares[start : start + 4]) for start in range(0, len(shares), 4)]
        pipe.define(self.spread_log2, _largest(pipe.carry("group", groups, self.spread_log2)))

        at = pipe.at(self.bin_step_log2)
        spread = at(self.spread_log2)
        over = spread - spread.number(BIN_GAIN_LOG2)
        gains = [clip(held - over, *BIN_GAIN_LOG2_RANGE) for held in at(self.uncertainty_tap)]
        pipe.define(self.bin_step_log2, gains)

    def _choose_steps(self, pipe: Pipeline) -> None:
        """The regulariser of the weights' step, and the curve's step."""
        at = pipe.at(self.noise_share)
        noise = at(self.noise_log2_late)
        share = clip(noise - at(self.spread_log2) + noise.number(NOISE_LOG2), *FLOOR_LOG2_RANGE)
        share = pipe.carry("noise_share", share, self.step_floor)
        pipe.quantise(self.step_floor, power_of_two(share))

        clearance = at(self.rx_log2_late) - noise
        step = clearance + (noise.number(CURVE_STEP_LOG2) - at(self.settling))
        step = pipe.carry("curve_step", step, self.curve_shift)
        pipe.define(self.curve_shift, clip(step, *CURVE_SHIFT_RANGE))

    def _measure_load(self, pipe: Pipeline) -> None:
        at = pipe.at(self.load_product)
        pipe.quantise(self.load, at(self.r) * at(self.slope_power))
        load = pipe.get(self.load, self.norm)
        weighed = log2(load) + load.number(self.structure.energy_log2 + 1 + NOISE_LOG2)
        weighed = pipe.carry("load_log2", weighed, self.loop_gain_log2)
        pipe.define(self.loop_gain_log2, weighed - log2(pipe.get(self.norm, self.loop_gain_log2)))
        at = pipe.at(self.learning_log2)
        weights, curve = at(self.loop_gain_log2), at(self.curve_shift)
        tolls = weights + weights.number(WEIGHTS_TOLL_LOG2), curve + curve.number(CURVE_TOLL_LOG2)
        pipe.define(self.learning_log2, maximum(*tolls))

    @property
    def _share_log2(self) -> int:
        """Of a round in the time of the weights' means."""
        share: int = self.structure.round_log2 - self.structure.time_constants.drift
        return share

    def _follow_weights(self, pipe: Pipeline) -> None:
        codes = to_codes(start_weights(self.structure), pipe.row(self.w_mean).format).tolist()
        means = pipe.last(self.w_mean, [part for re in codes for part in (re, 0)])
        at = pipe.at(self.w_drift)
        mean = pick(at(self.turn).bits, means)
        pipe.quantise(self.w_drift, at(self.w_turn) - mean)
        settling = at(self.settling)
        young = settling + settling.number(YOUNG_DRIFT_LOG2)
        time_log2 = clip(young, high=self.structure.time_constants.drift)
        pipe.define(self.mean_shift, settling.number(self.structure.round_log2) - time_log2)
        late = pipe.at(self.mean_change)
        change = late(self.w_drift).times_power_of_two(late(self.mean_shift))
        kept, change = (
            pipe.carry(label, value, self.w_mean_next)
            for label, value in (("mean", mean), ("mean_change", change))
        )
        pipe.quantise(self.w_mean_next, gated(pipe.begun(self.w_mean_next), kept + change))
        due = pipe.get(self.turn, self.w_mean, earlier=MEAN_DELAY)
        moved = pipe.get(self.w_mean_next, self.w_mean, earlier=MEAN_DELAY)
        written = replaced(means, due, moved, pipe.begun(self.w_mean))
        cold = [Complex(mean.re.constant(re), mean.im.constant(0)) for re in codes]
        restart = pipe.get(self.restart, self.w_mean, earlier=self.structure.k_g)
        pipe.keep(self.w_mean, either(restart, cold, written))

    def _change_one(self, pipe: Pipeline) -> None:
        """ΔP of the bin whose turn it is, for a whole round."""
        round_log2, at = self.structure.round_log2, pipe.at(self.share_groups)
        turn = at(self.turn).bits
        own = [select(turn, at(self.uncertainty_tap)), select(turn, at(self.bin_power_log2))]
        held, power = pipe.carry("own", own, self.own_part)
        part = held + power.times(LEAKAGE_POWER).floor() - pipe.get(self.spread_log2, self.own_part)
        part += part.number(FALL_LOG2 + round_log2)
        held, part = pipe.carry("fall_term", [held, part], self.fall_log2)
        fall = clip(pipe.get(self.loop_gain_log2, self.fall_log2) + part, high=MOST_FALL_LOG2)
        pipe.define(self.fall_log2, held + fall)

        size = pipe.carry("drift", pipe.get(self.w_drift, self.drift_size).abs1(), self.drift_log2)
        drift = pipe.carry("drift_log2", log2_of_square(size), self.changes)
        rise = power_of_two(drift).scaled(DRIFT_LOG2 + self._share_log2)
        rise += rise.number(2.0 ** (AGEING_LOG2 + round_log2))
        loss = power_of_two(clip(pipe.get(self.fall_log2, self.changes), low=LEAST_CHANGE_LOG2))
        rise, loss = pipe.carry("change", [rise, loss], self.duncertainty)
        learn = pipe.get(self.learn, self.duncertainty)
        pipe.quantise(self.duncertainty, gated(learn, rise - loss))


def _largest(values: Sequence[Fixed]) -> Fixed:
    """A balanced tree of comparisons."""
    if len(values) == 1:
        return values[0]
    half = len(values) // 2
    return maximum(_largest(values[:half]), _largest(values[half:]))
