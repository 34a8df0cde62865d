"""Decides whether subtracting the replica helps, by a running sum of the energy that it removes."""

from wsaf_model.core.guard import GUARD_MARGIN_LOG2, PEAK_DECAY_LOG2

from ..lib.block import Block
from ..lib.fixed import Complex, Fixed, choose, maximum
from ..lib.pipeline import Pipeline
from ..lib.steps import After, Beside, Inner, Input, Output
from .fir import Fir
from .notch import Notch
from .spline import Spline


class Guard(Block):
    name = "guard"

    y = Input(Complex)
    y_energy = Input(Fixed)
    e_energy = Input(Fixed)
    error_power = Input(Fixed)
    learn = Input(Fixed)
    tick = Input(Fixed)
    restart = Input(Fixed)

    y_size = Beside(Spline.slope)
    rx_peak = Output(Fixed, After(y_size))

    removed = After(e_energy)
    evidence_cap = Inner(Fixed, Fir.dw_operands)
    caps = After(evidence_cap)
    evidence = Inner(Fixed, After(caps))
    subtract = Output(Fixed, After(evidence))
    subtract_late = Output(Fixed, Notch.replica)

    def build(self, pipe: Pipeline) -> None:
        if self.structure.guard:
            self._follow_peak(pipe)
        self._weigh(pipe)

    def _follow_peak(self, pipe: Pipeline) -> None:
        """A replica beyond it is wrong, or Rx was clipped on its way here."""
        size = pipe.carry("y_size", maximum(*map(abs, pipe.get(self.y, self.y_size))), self.rx_peak)
        peak = pipe.last(self.rx_peak)
        loss = peak.within(peak.bits >> PEAK_DECAY_LOG2, 0, peak.high >> PEAK_DECAY_LOG2)
        faded = peak - choose(pipe.get(self.tick, self.rx_peak), loss, peak.constant(0))
        pipe.keep(self.rx_peak, maximum(faded, size))

    def _weigh(self, pipe: Pipeline) -> None:
        power = pipe.get(self.error_power, self.evidence_cap)
        pipe.quantise(self.evidence_cap, power.scaled(self.structure.time_constants.guard))
        before, after = pipe.get(self.y_energy, self.removed), pipe.get(self.e_energy, self.removed)
        margin = before.scaled(-GUARD_MARGIN_LOG2)
        margin = choose(pipe.get(self.learn, self.removed), margin, margin.constant(0))
        removed = pipe.carry("removed", before - after - margin, self.evidence)

        # The caps bound how long old evidence can outweigh new. A restart must earn its trust.
        top = pipe.get(self.evidence_cap, self.caps)
        top, against = pipe.carry("cap", [top, -maximum(top, top.constant(0))], self.evidence)
        evidence = pipe.rounded(self.evidence, pipe.last(self.evidence) + removed)
        capped = choose(evidence > top, top, maximum(evidence, against.scaled(1)))
        pipe.keep(self.evidence, choose(pipe.get(self.restart, self.evidence), against, capped))
        evidence = pipe.get(self.evidence, self.subtract)
        pipe.define(self.subtract, evidence > evidence.constant(0))
        pipe.recall(self.subtract_late, self.subtract)
