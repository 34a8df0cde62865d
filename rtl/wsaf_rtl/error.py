"""The cancellation itself, e = y - replica."""

from .block import Block, Pipeline
from .fixed import Complex


class Error(Block):
    name = "error"
    inputs = ("y", "replica")
    outputs = ("e",)

    def build(self, p: Pipeline) -> None:
        y, replica = p.get("y", "e"), p.get("replica", "e")
        p.quantise("e", Complex(y.re - replica.re, y.im - replica.im))
