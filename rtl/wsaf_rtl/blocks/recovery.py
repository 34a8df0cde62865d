"""Starts again from cold: on request, on divergence, after a lost change, or when of no use."""

from wsaf_model.core.recovery import GOOD, HARM_BY_BIN_LOG2, HARM_LOG2, POOR, RUINED, UPSET

from ..lib.block import Block
from ..lib.fixed import Fixed, choose
from ..lib.pipeline import Pipeline
from ..lib.steps import After, Beside, Inner, Input, Output
from .fir import Fir
from .notch import Notch


class Recovery(Block):
    name = "recovery"

    clear = Input(Fixed)
    tick = Input(Fixed)
    halve = Input(Fixed)
    subtract_late = Input(Fixed)
    rx_power = Input(Fixed)
    error_power = Input(Fixed)
    rising = Input(Fixed)

    restart = Output(Fixed, Notch.replica)
    verdict_late = Inner(Fixed, restart)
    idle = Inner(Fixed, restart)
    doubt = Inner(Fixed, restart)
    limited = Inner(Fixed, restart)

    power_bounds = Beside(Fir.dw_operands)
    power_tests = After(power_bounds)
    verdict = Inner(Fixed, Fir.w_update)

    def build(self, pipe: Pipeline) -> None:
        at = pipe.at(self.restart)
        restart = at(self.clear)
        if self.structure.recovery:
            self._judge(pipe)
            idle, doubt, limited = map(pipe.last, (self.idle, self.doubt, self.limited))
            tick, halve, verdict = at(self.tick), at(self.halve), at(self.verdict_late)
            diverged = tick & (verdict.equals(RUINED) | (limited & ~verdict.equals(GOOD)))
            restart |= diverged | idle.equals(idle.high) | doubt.equals(doubt.high)
            pipe.keep(self.limited, (limited | halve) & ~(restart | tick))
            zero, of_use = tick.constant(0), tick & at(self.subtract_late)
            pipe.keep(self.idle, choose(restart | of_use, zero, idle + tick))
            doubt = choose(tick, self._next_doubt(pipe, doubt), doubt)
            pipe.keep(self.doubt, choose(restart, zero, doubt))
        pipe.define(self.restart, restart)

    def _next_doubt(self, pipe: Pipeline, doubt: Fixed) -> Fixed:
        """The count's first half is a grace after a restart. Only an upset starts the second."""
        verdict = pipe.get(self.verdict_late, self.doubt)
        at_rest = 1 << self.structure.time_constants.doubt
        cleared = verdict.equals(GOOD) & (doubt > doubt.constant(at_rest))
        counts = ~doubt.equals(at_rest) | verdict.equals(UPSET)
        return choose(cleared, doubt.constant(at_rest), doubt + counts)

    def _judge(self, pipe: Pipeline) -> None:
        at = pipe.at(self.power_bounds)
        rx, error = at(self.rx_power), at(self.error_power)
        harm = rx.scaled(HARM_BY_BIN_LOG2 if self.structure.bin_steps else HARM_LOG2)
        bounds = [error, rx - rx.scaled(-2), rx + harm, rx.scaled(2)]
        error, *bounds = pipe.carry("power_bound", bounds, self.power_tests)
        tests = [error > bound for bound in bounds]
        poor, upset, ruined = pipe.carry("power_test", tests, self.verdict)
        if pipe.has(self.rising):
            upset |= pipe.get(self.rising, self.verdict)
        if_poor = choose(upset, poor.constant(UPSET), poor.constant(POOR))
        if_poor = choose(ruined, poor.constant(RUINED), if_poor)
        pipe.define(self.verdict, choose(poor, if_poor, poor.constant(GOOD)))
        pipe.recall(self.verdict_late, self.verdict)
