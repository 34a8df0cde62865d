"""The fixed nonlinearity, r = ζ(s) = |s|²."""

from ..lib.block import Block
from ..lib.fixed import Complex, Fixed, minimum, total
from ..lib.pipeline import Pipeline
from ..lib.steps import Input, Loop, Output
from .spline import Spline


class Envelope(Block):
    name = "envelope"

    s = Input(Complex)

    r_products = Loop(9)
    r = Output(Fixed, Loop(6))
    r_held = Output(Fixed, Spline.index)
    r_mean = Output(Fixed, Spline.coefficients)

    def build(self, pipe: Pipeline) -> None:
        squares = [part * part for part in pipe.get(self.s, self.r_products)]
        pipe.quantise(self.r, total(pipe.carry("square", squares, self.r)))
        r = pipe.get(self.r, self.r_held)
        last_knot = r.number(self.structure.segments * self.structure.knot_spacing)
        pipe.define(self.r_held, minimum(r, r.constant(last_knot.aligned(r.frac).high - 1)))
        if pipe.has(self.r_mean):
            r = pipe.get(self.r_held, self.r_mean)
            pipe.average(self.r_mean, r, self.structure.time_constants.r_mean)
