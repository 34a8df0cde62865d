"""Decides whether subtracting the replica helps, by a running sum of the energy that it removes."""

from wsaf_model.core.guard import (
    COLOURED_MARGIN_LOG2,
    GUARD_MARGIN_LOG2,
    PEAK_DECAY_LOG2,
    TOLL_LOG2_RANGE,
)

from ..lib.block import Block
from ..lib.fixed import Complex, Fixed, choose, clip, gated, maximum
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
    colour_late = Input(Fixed)
    learning_log2 = Input(Fixed, only_if=lambda structure: structure.noise_colour)

    y_size = Beside(Spline.slope)
    rx_peak = Output(Fixed, After(y_size))

    removed = After(e_energy)
    faded_late = Inner(Fixed, removed)
    toll_shift = Beside(e_energy)
    toll = Inner(Fixed, After(error_power))
    evidence_cap = Inner(Fixed, Fir.dw_operands)
    caps = After(evidence_cap)
    evidence = Inner(Fixed, After(caps))
    subtract = Output(Fixed, After(evidence))
    faded = Inner(Fixed, subtract)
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
        coloured = pipe.has(self.colour_late)
        if coloured:
            power = power.times_power_of_two(pipe.get(self.colour_late, self.evidence_cap).floor())
        pipe.quantise(self.evidence_cap, power.scaled(self.structure.time_constants.guard))
        before, after = pipe.get(self.y_energy, self.removed), pipe.get(self.e_energy, self.removed)
        margin = before.scaled(-(COLOURED_MARGIN_LOG2 if coloured else GUARD_MARGIN_LOG2))
        margin = choose(pipe.get(self.learn, self.removed), margin, margin.constant(0))
        removed = before - after - margin
        if coloured:
            pipe.recall(self.faded_late, self.faded)
            removed -= pipe.get(self.faded_late, self.removed)
        if pipe.has(self.toll):
            self._charge(pipe)
            removed = pipe.carry("gross", removed, self.caps) - pipe.get(self.toll, self.caps)
        removed = pipe.carry("removed", removed, self.evidence)

        # The caps bound how long old evidence can outweigh new. A restart must earn its trust.
        top = pipe.get(self.evidence_cap, self.caps)
        top, against = pipe.carry("cap", [top, -maximum(top, top.constant(0))], self.evidence)
        evidence = pipe.rounded(self.evidence, pipe.last(self.evidence) + removed)
        capped = choose(evidence > top, top, maximum(evidence, against.scaled(1)))
        pipe.keep(self.evidence, choose(pipe.get(self.restart, self.evidence), against, capped))
        evidence = pipe.get(self.evidence, self.subtract)
        pipe.define(self.subtract, evidence > evidence.constant(0))
        pipe.recall(self.subtract_late, self.subtract)
        if coloured:
            trust = maximum(evidence, evidence.constant(0))
            pipe.quantise(self.faded, trust.scaled(-self.structure.time_constants.fading))

    def _charge(self, pipe: Pipeline) -> None:
        """The share of a narrow wanted signal that a fast loop predicts, which is no gain."""
        at = pipe.at(self.toll_shift)
        shift = clip(at(self.colour_late).floor() + at(self.learning_log2), *TOLL_LOG2_RANGE)
        shift, at = pipe.carry("toll_shift", shift, self.toll), pipe.at(self.toll)
        power = gated(at(self.learn), at(self.error_power))
        pipe.quantise(self.toll, power.times_power_of_two(shift))
