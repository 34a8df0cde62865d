"""The canceller's block diagram: what each block is given, in the order of one sample."""

from ..fixed import Complex, Fixed
from .activity import Activity
from .amplifier import Amplifier
from .bin_estimator import BinEstimator
from .bin_steps import BinSteps
from .block import Block, Sample
from .colour import Colour
from .counters import Counters
from .envelope import Envelope
from .error import Error
from .fir import Fir
from .gain_control import GainControl
from .guard import Guard
from .impulse_response import ImpulseResponse
from .inputs import Inputs
from .lag import Lag
from .levels import Levels
from .limiter import Limiter
from .monitor import Monitor
from .notch import Notch
from .oversampler import OVERSAMPLER_DELAY, Oversampler
from .recovery import Recovery
from .replica_filter import ReplicaFilter
from .rota import Rota
from .spline import Spline
from .step import Step
from .step_control import StepControl
from .transform import Transform
from .trend import Trend
from .whitener import Whitener

# Append a new block: the core's status ports and learnt states stand in this order.
BLOCKS: tuple[type[Block], ...] = (
    *(Inputs, Transform, Fir, Envelope, Spline, Notch, Error, Step, Limiter, Whitener),
    *(Activity, Trend, GainControl, BinEstimator, Monitor, Guard, StepControl, Recovery, Counters),
    *(Amplifier, Oversampler, ReplicaFilter, BinSteps, Colour, ImpulseResponse, Lag, Levels, Rota),
)


def one_sample(sample: Sample) -> None:
    loop = Loop(sample)
    loop.recall()
    loop.cancel()
    loop.choose_steps()
    loop.decide()
    loop.update()


class Loop:
    """Each method is one part of the diagram. A block keeps its signals for the later parts."""

    def __init__(self, sample: Sample) -> None:
        self.port, self.transform, self.fir = Inputs(sample), Transform(sample), Fir(sample)
        self.envelope, self.spline, self.notch = Envelope(sample), Spline(sample), Notch(sample)
        self.error, self.step, self.limiter = Error(sample), Step(sample), Limiter(sample)
        self.whitener, self.counters = Whitener(sample), Counters(sample)
        # The additions for a live link, and the two blocks that serve them.
        self.trend, self.gain_control = Trend(sample), GainControl(sample)
        self.bins, self.step_control = BinEstimator(sample), StepControl(sample)
        self.guard, self.recovery = Guard(sample), Recovery(sample)
        self.activity, self.monitor = Activity(sample), Monitor(sample)
        # Those for a real radio, and the four that serve them.
        self.amplifier, self.oversampler = Amplifier(sample), Oversampler(sample)
        self.h_out, self.bin_steps = ReplicaFilter(sample), BinSteps(sample)
        self.colour, self.response = Colour(sample), ImpulseResponse(sample)
        self.lag, self.levels, self.rota = Lag(sample), Levels(sample), Rota(sample)

        self.geared = self.step_control.on and not self.bin_steps.on
        self.weighs_harm = self.guard.on or self.recovery.on
        self.has_levels = self.bin_steps.on or self.h_out.on
        self.watches_power = self.weighs_harm or self.geared or self.has_levels or self.colour.on
        self.lookahead = OVERSAMPLER_DELAY if self.oversampler.on else 0
        self.lookahead += self.h_out.delay if self.h_out.on else 0

    def recall(self) -> None:
        """What is known before this sample's error."""
        if self.watches_power or self.gain_control.on or self.bins.on or self.amplifier.on:
            self.activity.watch(self.port.x, self.port.adapt)
        if self.weighs_harm:
            self.guard.recall()
        if self.geared:
            self.step_control.recall()
        if self.colour.on:
            self.colour.recall()

    def cancel(self) -> None:
        """The Wiener model, x → u → s → r → curve → replica, and its error."""
        port, fir, trend, guard = self.port, self.fir, self.trend, self.guard
        u = self.transform.slide(self.amplifier.amplify(port.x) if self.amplifier.on else port.x)
        s = fir.filter(u)
        halve = self.limiter.watch(fir.w_tap, port.adapt)
        if self.recovery.on:
            self.recovery.decide(port.clear, self.activity.tick, halve, guard.subtract_late)
        else:
            self.recovery.obey(port.clear)
        r = self.envelope.detect(s)
        curve = self.spline.evaluate(r)
        if trend.on:
            curve += trend.evaluate(r)
        if self.oversampler.on:
            self.oversampler.evaluate(s, self.spline.q, trend.ab_tap if trend.on else None)
            curve = self.oversampler.decimate(curve, learns=self.h_out.on)
        replica = self.notch.remove_dc(curve, self.recovery.restart)
        if self.h_out.on:
            replica = self.h_out.filter(replica)
        peak = guard.follow_peak(port.y, self.activity.tick) if guard.on else None
        self.error.cancel(port.y, replica, peak)
        self.error.choose(port.y, ~port.bypass & guard.subtract_late if guard.on else ~port.bypass)

    def choose_steps(self) -> None:
        """From the u, s, r and slope that belong to the error."""
        u, s, self.r = self.transform.u, self.fir.s, self.envelope.r_held
        slope = self.trend.trend_slope if self.trend.on else self.spline.slope
        if self.lookahead:
            u, s, self.r, slope = self.lag.delay(self.lookahead, u, s, self.r, slope)
        if self.has_levels:
            self.levels.recall(self.activity.learn, self.recovery.restart)
        choose = self._step_by_bin if self.bin_steps.on else self._step_as_one
        self.whitener.whiten(u, choose(u, s, slope))

    def _step_as_one(self, u: Complex, s: Complex, slope: Complex) -> Fixed:
        """Gives the bins' gains."""
        step, control, e = self.step, self.step_control, self.error.e
        r = self.r if self.lookahead else self.envelope.r
        if self.geared:
            step.high_pass(e, self.notch.notch)
            step.normalise(r, slope, control.regulariser_late)
            step.for_weights(step.e_high, slope, s, self.activity.learn)
            step.for_curve(step.e_centred, self.activity.learn, control.rx_exponent_late)
        else:
            step.normalise(r, slope, None)
            step.for_weights(e, slope, s, self.port.adapt)
            step.for_curve(e, self.port.adapt, None)
        if self.bins.on:
            return self.bins.estimate(u, self.activity.learn)
        return self.whitener.given_gains()

    def _step_by_bin(self, u: Complex, s: Complex, slope: Complex) -> Fixed:
        step, bin_steps, learn = self.step, self.bin_steps, self.activity.learn
        gains = bin_steps.gains(u)
        step.tilt(self.error.e, self.notch.notch)
        step.normalise(self.r, slope, bin_steps.regulariser(self.levels))
        step.for_weights(step.e_high, slope, s, learn)
        step.for_curve_by(2 ** bin_steps.curve_step(self.levels), step.e_high, learn)
        bin_steps.measure_load(self.r, step.slope_power, step.norm)
        return gains

    def decide(self) -> None:
        """The slow decisions."""
        envelope, activity, monitor = self.envelope, self.activity, self.monitor
        restart, e = self.recovery.restart, self.error.e
        if self.trend.on or self.gain_control.on or self.colour.on:
            envelope.average()
        if self.gain_control.on:
            self.gain_control.decide(envelope.r_mean, activity.tx_level, activity.tick)
        if not self.watches_power:
            return
        monitor.measure(self.port.y, e)
        powers = monitor.rx_power, monitor.error_power
        colour = self.colour.colour_late if self.colour.on else None
        if self.colour.on:
            self.colour.follow(e, self.r > envelope.r_mean, monitor.error_power, activity.learn)
        if self.has_levels:
            self.levels.measure(*powers, colour)
        if self.geared:
            self.step_control.shift_gear(*powers, activity.learn, restart)
        if self.weighs_harm and colour is not None:
            learning = self.bin_steps.learning_log2 if self.bin_steps.on else None
            self.guard.weigh_coloured(monitor, colour, learning, activity.learn, restart)
        elif self.weighs_harm:
            self.guard.weigh(monitor, activity.learn, restart)
        if self.recovery.on:
            rising = self.step_control.rising if self.geared else None
            self.recovery.judge(*powers, rising, by_bin=self.bin_steps.on)

    def update(self) -> None:
        """Each update is queued, and the one that was asked for k_g samples ago is made."""
        port, step, envelope = self.port, self.step, self.envelope
        restart, halve = self.recovery.restart, self.limiter.halve
        rescale = self.gain_control.rescale if self.gain_control.on else None
        self.spline.update(step.q_step, rescale, restart, self.lookahead)
        if self.trend.on:
            self.trend.update(
                step.q_step, self.r, envelope.r_mean, envelope.mean_time, rescale, restart
            )
        self.fir.update(step.w_step, self.whitener.v, halve, rescale, restart)
        self._update_for_a_radio(restart)
        inner = [self.fir.s, self.spline.phi, self.notch.replica, self.error.e]
        self.counters.count([port.x, port.y], inner, halve, restart)

    def _update_for_a_radio(self, restart: Fixed) -> None:
        h_out, rota, bin_steps = self.h_out, self.rota, self.bin_steps
        if h_out.on:
            e = self.step.e_high if self.geared or bin_steps.on else self.error.e
            h_out.update(e, self.levels, self.activity.learn, restart)
            if self.oversampler.on:
                self.oversampler.update(h_out.filter_step, h_out.delay, h_out.forget_filter)
        if bin_steps.on or self.amplifier.on:
            rota.advance(self.fir.w_tap)
        if bin_steps.on:
            bin_steps.follow_weights(rota, self.levels.settling, restart)
            bin_steps.update(rota, self.activity.learn, restart)
        if self.amplifier.on:
            spread = bin_steps.spread_log2 if bin_steps.on else None
            level, h_turn = self.activity.tx_level, self.response.follow(rota)
            self.amplifier.send_back(self.step.w_step, spread, level, h_turn, rota)
            self.amplifier.update(self.port.x, self.lookahead, rota, restart)
