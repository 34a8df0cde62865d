"""The canceller's block diagram under each law: what each block is given, in one sample."""

from ..fixed import Complex, Fixed, past
from ..fixed.number import fixed
from .adaptation.annealing import Annealing
from .adaptation.bin_steps import BinSteps, LeakBinSteps
from .adaptation.impulse_response import ImpulseResponse
from .adaptation.leak_step import LeakStep
from .adaptation.limiter import Limiter
from .adaptation.normaliser import Normaliser
from .adaptation.preconditioner import Preconditioner
from .adaptation.round_robin import RoundRobin
from .adaptation.scale_control import ScaleControl
from .adaptation.step import Step
from .adaptation.whitener import Whitener
from .block import Block, Sample
from .datapath.amplifier import Amplifier
from .datapath.clipper import Clipper
from .datapath.envelope import Envelope, OddEnvelope
from .datapath.error import Error
from .datapath.fir import Fir
from .datapath.notch import Notch
from .datapath.offset import Offset
from .datapath.oversampler import Oversampler
from .datapath.parabola import OddParabola, Parabola
from .datapath.replica_filter import ReplicaFilter
from .datapath.spline import Spline
from .datapath.transform import Transform
from .datapath.transmitter import Transmitter
from .datapath.trend import Trend
from .inputs import Inputs
from .supervision.activity import Activity
from .supervision.counters import Counters
from .supervision.guard import Guard, LeakGuard
from .supervision.monitor import Monitor, WhiteMonitor
from .supervision.recovery import Recovery

BLOCKS: tuple[type[Block], ...] = (
    *(Inputs, Amplifier, Transform, Fir, Envelope, OddEnvelope, Spline, Parabola, OddParabola),
    *(Trend, Oversampler, Notch, ReplicaFilter, Clipper, Error),
    *(Normaliser, Whitener, RoundRobin, BinSteps, Annealing, ScaleControl, Step, Preconditioner),
    *(Limiter, ImpulseResponse, Activity, Monitor, WhiteMonitor, Guard, Recovery, Counters),
    *(Transmitter, Offset, LeakBinSteps, LeakStep, LeakGuard),
)


def one_sample(sample: Sample, error_lag: int) -> None:
    if sample.size.tracking:
        loop = (LinearLeak if Transmitter(sample).on else Tracking)(sample, error_lag)
        loop.cancel()
        loop.adapt()
        loop.supervise()
    else:
        paper(sample)


def paper(sample: Sample) -> None:
    port, fir, spline, step = Inputs(sample), Fir(sample), Spline(sample), Step(sample)
    error, preconditioner = Error(sample), Preconditioner(sample)

    u = Transform(sample).slide(port.x)
    s = fir.filter(u)
    r = Envelope(sample).detect(s)
    replica = Notch(sample).remove_dc(spline.evaluate(r), port.clear)
    e = error.cancel(port.y, replica)
    error.choose(port.y, ~port.bypass)

    size_log2 = Normaliser(sample).normalise(r, spline.slope, step.tau)
    halve = Limiter(sample).watch(fir.w_tap, port.adapt)
    v = preconditioner.scale(u, preconditioner.given_gains())
    fir.update(step.for_weights(e, spline.slope, s, size_log2, port.adapt), v, halve, port.clear)
    spline.update(step.for_curve(e, size_log2, port.adapt), port.clear)
    Counters(sample).count([port.x, port.y], [s, spline.phi, replica, e], halve, port.clear)


class Tracking:
    """The datapath, the adaptation and the supervision. A block keeps its signals for the next."""

    def __init__(self, sample: Sample, error_lag: int) -> None:
        self.sample, self.lag, self.port = sample, error_lag, Inputs(sample)
        self.amplifier, self.transform, self.fir = Amplifier(sample), Transform(sample), Fir(sample)
        self.envelope, self.spline, self.trend = Envelope(sample), Spline(sample), Trend(sample)
        self.oversampler, self.notch = Oversampler(sample), Notch(sample)
        self.h_out, self.clipper, self.error = ReplicaFilter(sample), Clipper(sample), Error(sample)
        self.whitener, self.annealing = Whitener(sample), Annealing(sample)
        self.robin, self.scale = RoundRobin(sample), ScaleControl(sample)
        self.limiter, self.white = Limiter(sample), WhiteMonitor(sample)
        self.activity, self.monitor = Activity(sample), Monitor(sample)
        self.guard, self.recovery = Guard(sample), Recovery(sample)

        self.activity.watch(self.port.x, self.port.adapt)
        self.restart = self.recovery.decide(self.port.clear)

    def cancel(self) -> None:
        """The Wiener model, x → u → s → r → curve → replica, and its error."""
        x, y = self.port.x, self.port.y
        u = self.transform.slide(self.amplifier.amplify(x) if self.amplifier.on else x)
        replica = self.notch.remove_dc(self._curve(self.fir.filter(u)), self.restart)
        if self.h_out.on:
            replica = self.h_out.filter(replica)
        self.error.cancel(y, self.clipper.clip(replica, y, self.activity.tick))

    def _curve(self, s: Complex) -> Complex:
        ab, r, parabola = self.trend.coefficients(), self.envelope.detect(s), Parabola(self.sample)
        even = parabola.evaluate(ab, r)
        curve = self.trend.add(self.spline.evaluate(r), even, parabola.chord)
        if not self.oversampler.on:
            return curve
        r_odd = OddEnvelope(self.sample).detect(self.oversampler.interpolate(s))
        odd = OddParabola(self.sample).evaluate(ab, r_odd)
        return self.oversampler.decimate(curve, even, odd, learns=self.h_out.on)

    def adapt(self) -> None:
        """Each update is queued, and the one that was asked for k_g samples ago is made."""
        annealing, r, lag, restart = self.annealing, self.envelope.r, self.lag, self.restart
        annealing.count(self.activity.active, self.activity.tick, restart, lag)
        e = self.whitener.whiten(self.port.y, self.error.e, self.notch.notch)
        self.whitener.update()
        self.robin.advance(self.transform.u, self.fir.w_tap)
        self.monitor.measure(self.port.y, self.error.e, self.robin.turn)
        self.white.measure(self.whitener.y_white, self.whitener.e_white)
        self.scale.watch(self.trend.follow(r, restart), self.guard.recall())
        noise = self.whitener.noise_log2_late

        self._adapt_weights(e, noise)
        size_log2 = annealing.for_trend(self.scale.collapsing)
        q_step = Step(self.sample).for_curve(e, size_log2, annealing.learn)
        telling = self.scale.check_sign(self.whitener.outlier, self.white)
        self.trend.update(q_step, r, telling, lag, restart, self.activity.tick)
        spline_step = annealing.for_spline(q_step, self.spline.r_held, lag)
        self.spline.update_nearest(spline_step, restart, lag, self.activity.tick)
        if self.h_out.on:
            self.h_out.choose_step(self.monitor.rx_power, noise, annealing.settling)
            self.h_out.update(e, annealing.learn, restart, annealing.leak)
            if self.oversampler.on:
                self.oversampler.update(self.h_out.filter_step, lag, self.h_out.forget_filter)

    def _adapt_weights(self, e: Complex, noise: Fixed) -> None:
        robin, bins, annealing = self.robin, BinSteps(self.sample), self.annealing
        slope, lag, learn = self.trend.trend_slope, self.lag, annealing.learn
        v = Preconditioner(self.sample).scale(robin.u_group, bins.gains(robin))
        bins.sense(self.envelope.r, slope)
        bins.weigh(noise)
        size_log2, step = bins.step(self.scale.collapsing, robin.groups, lag), Step(self.sample)
        w_step = step.for_weights(
            e, slope, self.fir.s, size_log2, learn, lag, self.scale.overdriven
        )
        self.limiter.watch_in_turn(robin.w_turn, robin.turn, self.port.adapt)
        self.fir.update(w_step, v, None, self.restart, lag, robin.group, annealing.leak)
        bins.update(robin, annealing.settling, annealing.warm, learn)
        if self.amplifier.on:
            h_turn = ImpulseResponse(self.sample).follow(robin.turn, robin.w_turn)
            spread = past(bins.spread_log2, lag)
            self.amplifier.send_back(w_step, spread, self.activity.tx_level, h_turn, robin.turn)
            self.amplifier.update(lag, robin.turn, self.restart, annealing.leak)

    def supervise(self) -> None:
        port, white, activity = self.port, self.white, self.activity
        self.guard.measure(self.clipper.replica_clipped)
        self.guard.weigh(white, self.whitener.predictable, activity.active)
        subtract = self.guard.decide(activity.active, self.annealing.warm)
        self.error.choose(port.y, subtract & ~port.bypass)
        limiter, learn = self.limiter, self.annealing.learn
        ruined = self.recovery.examine(limiter.halve, limiter.norm_l1, self.robin.turn, learn)
        self.recovery.judge(white, subtract, activity.tick, ruined)
        inner = [self.fir.s, self.spline.phi, self.notch.replica, self.error.e]
        Counters(self.sample).count([port.x, port.y], inner, self.limiter.halve, self.restart)


class LinearLeak(Tracking):
    """The FIR's output is the replica. That fit has no false minimum, and needs no limiter."""

    def cancel(self) -> None:
        """The Hammerstein model, x → transmitter → u → s → replica, and its error."""
        u = self.transform.slide(Transmitter(self.sample).send(self.port.x))
        replica = self.notch.remove_dc(self.fir.filter(u), self.restart)
        self.error.cancel(self.port.y, Offset(self.sample).add(replica))

    def adapt(self) -> None:
        annealing, robin, lag, restart = self.annealing, self.robin, self.lag, self.restart
        annealing.count(self.activity.active, self.activity.tick, restart, lag)
        e = self.whitener.whiten(self.port.y, self.error.e, self.notch.notch)
        self.whitener.update()
        robin.advance(self.transform.u, self.fir.w_tap)
        self.monitor.measure(self.port.y, self.error.e, robin.turn)
        self.white.measure(self.whitener.y_white, self.whitener.e_white)
        noise, learn, settling = self.whitener.noise_log2_late, annealing.learn, annealing.settling

        bins, step = LeakBinSteps(self.sample), LeakStep(self.sample)
        v = Preconditioner(self.sample).scale(robin.u_group, bins.gains(robin))
        bins.weigh_leak(settling, noise)
        size_log2 = bins.step(None, robin.groups, lag)
        w_step = step.for_weights(e, Step(self.sample).mu, size_log2, learn)
        self.fir.update(w_step, v, None, restart, lag, robin.group)
        bins.update(robin, settling, annealing.warm, learn)

        h_turn = ImpulseResponse(self.sample).follow(robin.turn, robin.w_turn)
        step.choose_tx_step(self.monitor.rx_power, noise, settling)
        tx_error = step.send_back(e, learn, h_turn, robin.turn)
        Transmitter(self.sample).update(tx_error, lag + self.sample.size.taps, restart)
        Offset(self.sample).update(self.error.e, settling, learn, self.notch.notch, restart)

    def supervise(self) -> None:
        port, white, guard = self.port, self.white, LeakGuard(self.sample)
        guard.weigh_leak(Offset(self.sample).replica_offset, self.monitor, white)
        subtract = guard.decide_leak(self.activity.active, self.annealing.age)
        self.error.choose(port.y, subtract & ~port.bypass)
        self.recovery.judge(white, subtract, self.activity.tick, ruined=fixed(0))
        inner = [self.fir.s, Transmitter(self.sample).x_sent, self.notch.replica, self.error.e]
        Counters(self.sample).count([port.x, port.y], inner, fixed(0), self.restart)
