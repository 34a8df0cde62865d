"""A step for each bin, from how uncertain its weight still is, as in a diagonal Kalman filter.

A bin's uncertainty P falls with what the bin sees. It rises slowly with time, and quickly when
its weight drifts. The bin's step is P/(noise + what the weights' uncertainty adds to the error).
This takes the place of the bin estimator and of step control, and so of the paper's P⁻¹ and (68).
"""

import math
from functools import reduce

from .. import checks
from ..fixed import Complex, Fixed, Format, clip, maximum, minimum, past, where
from ..fixed.number import fixed
from .block import Block, Exact, Point, Switch, Table, TimeConstant
from .fir import start_weights
from .levels import Levels
from .logarithms import log2, log2_of_square
from .rota import Rota

LEAST_UNCERTAINTY, MOST_UNCERTAINTY = 2.0**-24, 3 * 2.0**-12
UNCERTAINTY_LOG2_RANGE = (-24, -1)
BIN_SIZE_FLOOR = 1 / 64
BIN_GAIN_LOG2 = 2  # v = 4·u·P/spread
BIN_GAIN_LOG2_RANGE = (-8, 14)
NOISE_LOG2 = -7  # of the noise against the load, which bounds the step for the delayed loop
FLOOR_LOG2_RANGE = (-18, 9)
CURVE_STEP_LOG2 = -1  # over τ·μ, at the cold start and for noise as strong as Rx
CURVE_SHIFT_RANGE = (-16, -4)
# What the guard takes for each loop's gain, over loop_gain_log2 and over curve_shift:
WEIGHTS_TOLL_LOG2, CURVE_TOLL_LOG2 = 1, -4
# What P changes by in each sample:
FALL_LOG2 = 2  # times P and the bin's part in the loop's gain
DRIFT_LOG2 = 0  # times abs(w_drift)² over the mean's time
AGEING_LOG2 = -29
LEAKAGE_POWER = 5 / 4  # a weak bin mostly sees what leaks from a strong one, and learns less
MOST_FALL_LOG2 = -1  # of P, in one round
LEAST_CHANGE_LOG2 = -40
YOUNG_DRIFT_LOG2 = 8  # the mean's time at first, or the cold start itself would count as drift
MEAN_DELAY = 3  # of its write, which is due before the same bin's next turn


class BinSteps(Block):
    on = Switch("bin_steps", "a step for each bin that falls with what the bin has seen")
    drift_time = TimeConstant("drift", "the mean of w from which it drifts", log2=14)

    bin_magnitude = Point(
        Fixed, "abs(Re u) + abs(Im u) + 1/64", Format(12, 7, "floor"), count="taps"
    )
    bin_power_log2 = Exact(Fixed, "log2 of its square", count="taps")
    uncertainty_tap = Exact(Fixed, "uncertainty_log2 as this sample sees it", count="taps")
    spread_log2 = Exact(Fixed, "log2 of the largest P·abs(u)², which stands for the variance of s")
    bin_step_log2 = Exact(Fixed, "log2 of each bin's gain", count="taps")
    step_floor = Point(Fixed, "noise/spread/128", Format(28, 18, "floor"))
    curve_shift = Exact(Fixed, "log2 of the curve's step over τ·μ")
    load = Point(Fixed, "r·abs(slope)²", Format(20, 14))
    loop_gain_log2 = Exact(Fixed, "log2 of load over the step's denominator")
    learning_log2 = Exact(Fixed, "log2 of the faster loop's gain, the weights' or the curve's")
    w_drift = Point(Complex, "w_turn − w_mean", Format(14, 11))
    mean_shift = Exact(Fixed, "log2 of the share of w_drift that the mean follows")
    w_mean_next = Point(Complex, "w_mean + w_drift·2^mean_shift", like="w_mean")
    w_mean = Table(Complex, "each weight's long mean", Format(25, 22), count="taps")
    fall_log2 = Exact(Fixed, "log2 of what this bin's P loses")
    duncertainty = Point(Fixed, "ΔP", Format(26, 33), signed=True)
    uncertainty_next = Point(Fixed, "P + ΔP, within its bounds", like="uncertainty")
    uncertainty = Table(Fixed, "P, of each weight", Format(25, 33), count="taps")
    uncertainty_log2 = Table(Fixed, "log2 of P", Format(6, 0), signed=True, count="taps")

    def gains(self, u: Complex) -> Fixed:
        taps = self.size.taps
        self._check_formats()
        self.start(BinSteps.uncertainty_log2, math.floor(math.log2(MOST_UNCERTAINTY)))
        self.bin_magnitude = u.abs1() + BIN_SIZE_FLOOR
        self.bin_power_log2 = log2_of_square(self.bin_magnitude)
        self.uncertainty_tap = self.uncertainty_log2.read(fixed(0), taps).known_within(
            *UNCERTAINTY_LOG2_RANGE
        )
        shares = self.uncertainty_tap + self.bin_power_log2
        self.spread_log2 = reduce(maximum, (shares[k] for k in range(taps)))
        gain = self.uncertainty_tap - self.spread_log2 + BIN_GAIN_LOG2
        self.bin_step_log2 = clip(gain, *BIN_GAIN_LOG2_RANGE)
        return self.bin_step_log2

    def regulariser(self, levels: Levels) -> Fixed:
        noise = clip(levels.noise_log2_late - self.spread_log2 + NOISE_LOG2, *FLOOR_LOG2_RANGE)
        self.step_floor = 2**noise
        return self.step_floor

    def curve_step(self, levels: Levels) -> Fixed:
        """The curve has one step for all its points, which falls as 1/n, and with the noise."""
        clearance = levels.rx_log2_late - levels.noise_log2_late
        step = CURVE_STEP_LOG2 + clearance - levels.settling
        self.curve_shift = clip(step, *CURVE_SHIFT_RANGE)
        return self.curve_shift

    def measure_load(self, r: Fixed, slope_power: Fixed, norm: Fixed) -> None:
        self.load = r * slope_power
        # norm counts the load 2·uᴴv times, and the noise's share of it is 2^NOISE_LOG2.
        self.loop_gain_log2 = (
            log2(self.load) - log2(norm) + (self.size.energy_log2 + 1 + NOISE_LOG2)
        )
        self.learning_log2 = maximum(
            self.loop_gain_log2 + WEIGHTS_TOLL_LOG2, self.curve_shift + CURVE_TOLL_LOG2
        )

    def follow_weights(self, rota: Rota, settling: Fixed, restart: Fixed) -> None:
        """Noise moves a weight to and fro, but a wrong one moves away from its own mean."""
        self.start(BinSteps.w_mean, start_weights(self.size))
        mean = self.w_mean.read(rota.turn)
        self.w_drift = rota.w_turn - mean
        time_log2 = minimum(settling + YOUNG_DRIFT_LOG2, self.drift_time.bit_length() - 1)
        self.mean_shift = self.size.round_log2 - time_log2
        self.w_mean_next = mean + self.w_drift * 2**self.mean_shift
        self.w_mean.write(past(rota.turn, MEAN_DELAY), past(self.w_mean_next, MEAN_DELAY))
        self.w_mean.restart(past(restart, self.size.k_g))

    def update(self, rota: Rota, learn: Fixed, restart: Fixed) -> None:
        """One bin a sample, so each change stands for a whole round."""
        k_g, turn, round_log2 = self.size.k_g, rota.turn, self.size.round_log2
        share = 2**round_log2 / self.drift_time
        self.start(BinSteps.uncertainty, MOST_UNCERTAINTY)
        held, power = self.uncertainty_tap[turn], self.bin_power_log2[turn]
        part = held + (power * LEAKAGE_POWER).floor() - self.spread_log2
        fall = FALL_LOG2 + round_log2 + self.loop_gain_log2 + part
        self.fall_log2 = held + minimum(fall, MOST_FALL_LOG2)
        drift = log2_of_square(self.w_drift.abs1()) + DRIFT_LOG2
        rise = 2**drift * share + 2.0 ** (AGEING_LOG2 + round_log2)
        self.duncertainty = where(learn, rise - 2 ** maximum(self.fall_log2, LEAST_CHANGE_LOG2), 0)

        due = past(turn, k_g)
        changed = self.uncertainty.read(due) + past(self.duncertainty, k_g)
        self.uncertainty_next = clip(changed, LEAST_UNCERTAINTY, MOST_UNCERTAINTY)
        self.uncertainty.write(due, self.uncertainty_next)
        self.uncertainty_log2.write(due, log2(self.uncertainty_next))
        for table in (self.uncertainty, self.uncertainty_log2):
            table.restart(past(restart, k_g))

    def _check_formats(self) -> None:
        uncertainty, logarithm = (self.size.formats[n] for n in ("uncertainty", "uncertainty_log2"))
        checks.integer("formats.uncertainty.frac", uncertainty.frac, 0, 40)
        checks.integer("formats.uncertainty_log2.width", logarithm.width, 6, 32)
        if logarithm.frac:
            raise checks.refuse("formats.uncertainty_log2.frac", logarithm.frac, "0, for a shift")
