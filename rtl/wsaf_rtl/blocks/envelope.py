"""The fixed nonlinearity, r = ζ(s) = |s|²."""

from wsaf_model.structure import Structure

from ..lib.block import Block
from ..lib.fixed import Complex, Fixed, minimum, total
from ..lib.pipeline import Pipeline
from ..lib.steps import Inner, Input, Loop, Named, Output
from .spline import Spline


class Envelope(Block):
    name = "envelope"

    s = Input(Complex)

    r_products = Loop(9)
    r = Output(Fixed, Loop(6))
    r_held = Output(Fixed, Spline.index)
    r_mean = Output(Fixed, Spline.coefficients)

    def build(self, pipe: Pipeline) -> None:
        detect(pipe, self.structure, self.s, self.r, self.r_held)
        if pipe.has(self.r_mean):
            r = pipe.get(self.r_held, self.r_mean)
            pipe.average(self.r_mean, r, self.structure.time_constants.r_mean)


def detect(
    pipe: Pipeline, structure: Structure, s: Named[Complex], r: Inner[Fixed], r_held: Inner[Fixed]
) -> None:
    """Defines r, and r stopped at the last knot. The oversampler has a second use for it."""
    squares = [part * part for part in pipe.get(s, Envelope.r_products)]
    pipe.quantise(r, total(pipe.carry("square", squares, r)))
    power = pipe.get(r, r_held)
    last_knot = power.number(structure.segments * structure.knot_spacing)
    pipe.define(r_held, minimum(power, power.constant(last_knot.aligned(power.frac).high - 1)))
