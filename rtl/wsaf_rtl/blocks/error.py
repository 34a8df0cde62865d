"""The cancellation itself, e = y - replica, and the choice of the output."""

from ..lib.block import Block
from ..lib.fixed import Complex, Fixed, choose, each
from ..lib.pipeline import Pipeline
from ..lib.steps import Input, Loop, Output
from .step import Step


class Error(Block):
    name = "error"

    y = Input(Complex)
    replica = Input(Complex, "replica_filtered", "replica")
    rx_peak = Input(Fixed)
    bypass = Input(Fixed)
    subtract_late = Input(Fixed)

    e = Output(Complex, Loop(5))
    out = Output(Complex, Step.drive_products)

    def build(self, pipe: Pipeline) -> None:
        y, replica = pipe.get(self.y, self.e), pipe.get(self.replica, self.e)
        if self.structure.guard:
            peak = pipe.get(self.rx_peak, self.replica)
            low, high = pipe.carry("bound", [-peak, peak], self.e)

            def held(y: Fixed, replica: Fixed) -> Fixed:
                """The differences do not wait for the comparisons."""
                return choose(replica > high, y - high, choose(low > replica, y - low, y - replica))

            pipe.quantise(self.e, each(held, y, replica))
        else:
            pipe.quantise(self.e, y - replica)

        subtract = ~pipe.get(self.bypass, self.out)
        if self.structure.guard:
            subtract &= pipe.get(self.subtract_late, self.out)
        e, y = pipe.get(self.e, self.out), pipe.rounded(self.out, pipe.get(self.y, self.out))
        pipe.define(self.out, each(lambda e, y: choose(subtract, e, y), e, y))
