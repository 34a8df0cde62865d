"""The cancellation itself, e = y - replica, and the choice of the output."""

from ..lib.block import Block, Pipeline
from ..lib.fixed import Fixed, choose, each


class Error(Block):
    name = "error"
    inputs = ("y", "replica", "rx_peak", "bypass", "subtract_late")
    outputs = ("e", "out")

    def build(self, p: Pipeline) -> None:
        y, replica = p.get("y", "e"), p.get("replica", "e")
        if self.structure.guard:
            peak = p.get("rx_peak", "replica")
            low, high = p.carry("bound", [-peak, peak], "e")

            def held(y: Fixed, replica: Fixed) -> Fixed:
                """The differences do not wait for the comparisons."""
                return choose(replica > high, y - high, choose(low > replica, y - low, y - replica))

            p.quantise("e", each(held, y, replica))
        else:
            p.quantise("e", each(Fixed.__sub__, y, replica))

        subtract = ~p.get("bypass", "out")
        if self.structure.guard:
            subtract &= p.get("subtract_late", "out")
        e, y = p.get("e", "out"), p.rounded("out", p.get("y", "out"))
        p.define("out", each(lambda e, y: choose(subtract, e, y), e, y))
