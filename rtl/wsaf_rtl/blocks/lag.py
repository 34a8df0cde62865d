"""The gradients' operands, delayed by the lookahead to meet their error."""

from ..lib.block import Block
from ..lib.fixed import Complex, Fixed, gated
from ..lib.pipeline import Pipeline
from ..lib.steps import Input, Output


class Lag(Block):
    name = "lag"

    u = Input(list[Complex])
    s = Input(Complex)
    r_held = Input(Fixed)
    slope = Input(Complex, "trend_slope", "slope")

    u_then = Output(list[Complex], u)
    s_then = Output(Complex, s)
    r_then = Output(Fixed, r_held)
    slope_then = Output(Complex, slope)

    def build(self, pipe: Pipeline) -> None:
        lag = self.structure.lookahead
        pipe.define(self.u_then, pipe.get(self.u, self.u_then, earlier=lag))
        pipe.define(self.s_then, pipe.get(self.s, self.s_then, earlier=lag))
        pipe.define(self.r_then, pipe.get(self.r_held, self.r_then, earlier=lag))
        # A loaded trend has a slope even at the zeros that fill the pipeline.
        slope = pipe.get(self.slope, self.slope_then, earlier=lag)
        pipe.define(self.slope_then, gated(pipe.begun(self.slope_then, earlier=lag), slope))
