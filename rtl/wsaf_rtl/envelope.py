"""The fixed nonlinearity, r = ζ(s) = |s|²."""

from .block import Block, Pipeline
from .fixed import total


class Envelope(Block):
    name = "envelope"
    inputs = ("s",)
    outputs = ("r",)

    def build(self, p: Pipeline) -> None:
        squares = [part * part for part in p.get("s", "r_products")]
        p.quantise("r", total(p.carry("square", squares, "r")))
