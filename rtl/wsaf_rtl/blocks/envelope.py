"""The fixed nonlinearity, r = ζ(s) = |s|²."""

from ..lib.block import Block, Pipeline
from ..lib.fixed import minimum, total


class Envelope(Block):
    name = "envelope"
    inputs = ("s",)
    outputs = ("r", "r_held", "r_mean")

    def build(self, p: Pipeline) -> None:
        squares = [part * part for part in p.get("s", "r_products")]
        p.quantise("r", total(p.carry("square", squares, "r")))
        r = p.get("r", "r_held")
        last_knot = r.number(self.structure.segments * self.structure.knot_spacing)
        p.define("r_held", minimum(r, r.constant(last_knot.aligned(r.frac).high - 1)))
        if self.structure.watches_r:
            p.average("r_mean", p.get("r_held", "r_mean"), self.structure.time_constants.r_mean)
