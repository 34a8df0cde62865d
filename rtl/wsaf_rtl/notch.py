"""The receiver's DC notch, applied to the replica."""

from .block import Block, Pipeline
from .fixed import Complex


class Notch(Block):
    """replica[n] = φ[n] - dc[n-1], and dc[n] = dc[n-1] + α·replica[n-1]. α = 0 is off."""

    name = "notch"
    inputs = ("phi", "notch")
    outputs = ("replica",)

    def build(self, p: Pipeline) -> None:
        dc = p.state("dc", "replica")
        phi, alpha = p.get("phi", "replica"), p.get("notch", "replica")
        replica = p.quantise("replica", Complex(phi.re - dc.re, phi.im - dc.im))
        last = p.previous("last_replica", replica)
        p.store(dc, p.rounded("dc", Complex(dc.re + alpha * last.re, dc.im + alpha * last.im)))
        with p.m.If(alpha.bits == 0):
            p.store(dc, [part.constant(0) for part in dc])
