"""Decides whether subtracting the replica helps, by a running sum of the energy that it removes."""

from wsaf_model.constants import GUARD_MARGIN_LOG2, PEAK_DECAY_LOG2

from ..lib.block import Block, Pipeline
from ..lib.fixed import choose, maximum


class Guard(Block):
    name = "guard"
    inputs = ("y", "y_energy", "e_energy", "error_power", "learn", "tick", "restart")
    outputs = ("rx_peak", "subtract", "subtract_late")

    def build(self, p: Pipeline) -> None:
        if self.structure.guard:
            self._follow_peak(p)
        self._weigh(p)

    def _follow_peak(self, p: Pipeline) -> None:
        """A replica beyond it is wrong, or Rx was clipped on its way here."""
        size = p.carry("y_size", maximum(*map(abs, p.get("y", "y_size"))), "rx_peak")
        peak = p.last("rx_peak")
        loss = peak.within(peak.bits >> PEAK_DECAY_LOG2, 0, peak.high >> PEAK_DECAY_LOG2)
        faded = peak - choose(p.get("tick", "rx_peak"), loss, peak.constant(0))
        p.keep("rx_peak", maximum(faded, size))

    def _weigh(self, p: Pipeline) -> None:
        power = p.get("error_power", "evidence_cap")
        p.quantise("evidence_cap", power.scaled(self.structure.time_constants.guard))
        before, after = p.get("y_energy", "rx_power"), p.get("e_energy", "rx_power")
        margin = before.scaled(-GUARD_MARGIN_LOG2)
        margin = choose(p.get("learn", "rx_power"), margin, margin.constant(0))
        removed = p.carry("removed", before - after - margin, "evidence")

        # The caps bound how long old evidence can outweigh new. A restart must earn its trust.
        top = p.get("evidence_cap", "rising")
        top, against = p.carry("cap", [top, -maximum(top, top.constant(0))], "evidence")
        evidence = p.rounded("evidence", p.last("evidence") + removed)
        capped = choose(evidence > top, top, maximum(evidence, against.scaled(1)))
        p.keep("evidence", choose(p.get("restart", "evidence"), against, capped))
        evidence = p.get("evidence", "subtract")
        p.define("subtract", evidence > evidence.constant(0))
        p.late("subtract")
