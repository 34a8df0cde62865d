"""The canceller's block diagram: what each block is given, in the order of one sample."""

from .activity import Activity
from .bin_estimator import BinEstimator
from .block import Block, Sample
from .counters import Counters
from .envelope import Envelope
from .error import Error
from .fir import Fir
from .gain_control import GainControl
from .guard import Guard
from .inputs import Inputs
from .limiter import Limiter
from .monitor import Monitor
from .notch import Notch
from .recovery import Recovery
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
)


def one_sample(sample: Sample) -> None:
    port, transform, fir, envelope = (
        Inputs(sample),
        Transform(sample),
        Fir(sample),
        Envelope(sample),
    )
    spline, notch, error, step = Spline(sample), Notch(sample), Error(sample), Step(sample)
    limiter, whitener, counters = Limiter(sample), Whitener(sample), Counters(sample)
    # The additions for a live link, and the two blocks that serve them.
    trend, gain_control, bins = Trend(sample), GainControl(sample), BinEstimator(sample)
    step_control, guard, recovery = StepControl(sample), Guard(sample), Recovery(sample)
    activity, monitor = Activity(sample), Monitor(sample)
    weighs_harm = guard.on or recovery.on
    watches_power = weighs_harm or step_control.on
    x, y = port.x, port.y

    # What is known before this sample's error.
    if watches_power or gain_control.on or bins.on:
        activity.watch(x, port.adapt)
    if weighs_harm:
        guard.recall()
    regulariser, rx_exponent = step_control.recall() if step_control.on else (None, None)

    # The Wiener model, x → u → s → r → curve → replica, and its error.
    u = transform.slide(x)
    s = fir.filter(u)
    halve = limiter.watch(fir.w_tap, port.adapt)
    if recovery.on:
        restart = recovery.decide(port.clear, activity.tick, halve, guard.subtract_late)
    else:
        restart = recovery.obey(port.clear)
    r = envelope.detect(s)
    curve = spline.evaluate(r)
    if trend.on:
        curve += trend.evaluate(r)
    replica = notch.remove_dc(curve, restart)
    e = error.cancel(y, replica, guard.follow_peak(y, activity.tick) if guard.on else None)
    error.choose(y, ~port.bypass & guard.subtract_late if guard.on else ~port.bypass)

    # The step sizes.
    slope = trend.trend_slope if trend.on else spline.slope
    w_error, q_error, learn = e, e, port.adapt
    if step_control.on:
        step.high_pass(e, notch.notch)
        w_error, q_error, learn = step.e_high, step.e_centred, activity.learn
    step.normalise(envelope.r, slope, regulariser)
    w_step = step.for_weights(w_error, slope, s, learn)
    q_step = step.for_curve(q_error, learn, rx_exponent)
    v = whitener.whiten(u, bins.estimate(u, activity.learn) if bins.on else whitener.given_gains())

    # The slow decisions.
    rescale = None
    if trend.on or gain_control.on:
        envelope.average()
    if gain_control.on:
        rescale = gain_control.decide(envelope.r_mean, activity.tx_level, activity.tick)
    if watches_power:
        monitor.measure(y, e)
    if step_control.on:
        step_control.shift_gear(monitor.rx_power, monitor.error_power, activity.learn, restart)
    if weighs_harm:
        guard.weigh(
            monitor.y_energy, monitor.e_energy, monitor.error_power, activity.learn, restart
        )
    if recovery.on:
        rising = step_control.rising if step_control.on else None
        recovery.judge(monitor.rx_power, monitor.error_power, rising)

    # Each update is queued, and the one that was asked for k_g samples ago is made.
    spline.update(q_step, rescale, restart)
    if trend.on:
        trend.update(q_step, r, envelope.r_mean, envelope.mean_time, rescale, restart)
    fir.update(w_step, v, halve, rescale, restart)
    counters.count([x, y], [s, spline.phi, replica, e], halve, restart)
