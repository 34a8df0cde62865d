"""Starts again from cold on request, or when subtracting has been of no use for long."""

from .block import Block, Pipeline
from .fixed import choose


class Recovery(Block):
    name = "recovery"
    inputs = ("clear", "tick", "subtract_late")
    outputs = ("restart",)

    def build(self, p: Pipeline) -> None:
        restart = p.get("clear", "restart")
        if self.structure.recovery:
            idle, tick = p.last("idle"), p.get("tick", "idle")
            restart |= idle.equals(idle.high)
            of_use = tick & p.get("subtract_late", "idle")
            p.keep("idle", choose(restart | of_use, idle.constant(0), idle + tick))
        p.define("restart", restart)
