"""The cancellation itself, e = y - replica, and the choice of the output."""

from .block import Block, Pipeline
from .fixed import Fixed, choose, each


class Error(Block):
    name = "error"
    inputs = ("y", "replica", "bypass", "subtract_late")
    outputs = ("e", "out")

    def build(self, p: Pipeline) -> None:
        p.quantise("e", each(Fixed.__sub__, p.get("y", "e"), p.get("replica", "e")))
        subtract = ~p.get("bypass", "out")
        if self.structure.guard:
            subtract &= p.get("subtract_late", "out")
        e, y = p.get("e", "out"), p.rounded("out", p.get("y", "out"))
        p.define("out", each(lambda e, y: choose(subtract, e, y), e, y))
