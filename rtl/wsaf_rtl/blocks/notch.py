"""The receiver's DC notch, applied to the replica."""

from ..lib.block import Block, Pipeline
from ..lib.fixed import Fixed, choose, each


class Notch(Block):
    """replica[n] = φ[n] + trend[n] - dc[n-1]; dc[n] = dc[n-1] + α·replica[n-1]. α = 0 is off."""

    name = "notch"
    inputs = ("phi", "trend", "notch", "restart")
    outputs = ("replica",)

    def build(self, p: Pipeline) -> None:
        curve, dc, alpha = p.get("phi", "replica"), p.last("dc"), p.get("notch", "dc")
        if self.structure.trend:
            curve = each(Fixed.__add__, curve, p.get("trend", "replica"))
        replica = p.quantise("replica", each(Fixed.__sub__, curve, dc))

        # A restart clears dc with the curve.
        cleared = alpha.equals(0) | p.get("restart", "dc", earlier=self.structure.k_g)

        def updated(dc: Fixed, replica: Fixed) -> Fixed:
            return choose(cleared, dc.constant(0), p.rounded("dc", dc + alpha * replica))

        p.keep("dc", each(updated, dc, p.previous("replica_last", replica)))
