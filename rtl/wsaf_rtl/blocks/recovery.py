"""Starts again from cold: on request, on divergence, after a lost change, or when of no use."""

from wsaf_model.constants import GOOD, POOR, RUINED, UPSET

from ..lib.block import Block, Pipeline
from ..lib.fixed import Fixed, choose


class Recovery(Block):
    name = "recovery"
    inputs = ("clear", "tick", "halve", "subtract_late", "rx_power", "error_power", "rising")
    outputs = ("restart",)

    def build(self, p: Pipeline) -> None:
        restart = p.get("clear", "restart")
        if self.structure.recovery:
            self._judge(p)
            idle, doubt, tick = p.last("idle"), p.last("doubt"), p.get("tick", "restart")
            halve, limited = p.get("halve", "restart"), p.last("limited")
            verdict = p.get("verdict_late", "restart")
            diverged = tick & (verdict.equals(RUINED) | (limited & ~verdict.equals(GOOD)))
            restart |= diverged | idle.equals(idle.high) | doubt.equals(doubt.high)
            p.keep("limited", (limited | halve) & ~(restart | tick))
            zero, of_use = tick.constant(0), tick & p.get("subtract_late", "idle")
            p.keep("idle", choose(restart | of_use, zero, idle + tick))
            p.keep("doubt", choose(restart, zero, choose(tick, self._next_doubt(p, doubt), doubt)))
        p.define("restart", restart)

    def _next_doubt(self, p: Pipeline, doubt: Fixed) -> Fixed:
        """The count's first half is a grace after a restart. Only an upset starts the second."""
        verdict = p.get("verdict_late", "doubt")
        at_rest = 1 << self.structure.time_constants.doubt
        cleared = verdict.equals(GOOD) & (doubt > doubt.constant(at_rest))
        counts = ~doubt.equals(at_rest) | verdict.equals(UPSET)
        return choose(cleared, doubt.constant(at_rest), doubt + counts)

    def _judge(self, p: Pipeline) -> None:
        rx, error = p.get("rx_power", "power_bounds"), p.get("error_power", "power_bounds")
        bounds = [error, rx - rx.scaled(-2), rx + rx.scaled(-3), rx.scaled(2)]
        error, *bounds = p.carry("power_bound", bounds, "power_tests")
        poor, upset, ruined = p.carry("power_test", [error > bound for bound in bounds], "verdict")
        if self.structure.step_control:
            upset |= p.get("rising", "verdict")
        if_poor = choose(upset, poor.constant(UPSET), poor.constant(POOR))
        if_poor = choose(ruined, poor.constant(RUINED), if_poor)
        p.define("verdict", choose(poor, if_poor, poor.constant(GOOD)))
        p.late("verdict")
