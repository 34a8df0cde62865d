"""What the steps of the additions for a real radio are scaled by, each as a whole logarithm."""

from wsaf_model.core.levels import COLOUR_SHARE

from ..lib.block import Block
from ..lib.fixed import Fixed, clip, gated
from ..lib.logarithms import log2
from ..lib.pipeline import Pipeline
from ..lib.steps import After, Inner, Input, Output
from .fir import Fir


class Levels(Block):
    name = "levels"

    rx_power = Input(Fixed)
    error_power = Input(Fixed)
    colour_late = Input(Fixed)
    learn = Input(Fixed)
    restart = Input(Fixed)

    learnt_for = Inner(Fixed, Fir.s_sums)
    settling = Output(Fixed, After(learnt_for))
    rx_log2_late = Output(Fixed, settling)
    noise_log2_late = Output(Fixed, settling)

    logarithms = After(error_power)
    rx_log2 = Inner(Fixed, After(logarithms))
    noise_log2 = Inner(Fixed, rx_log2)

    def build(self, pipe: Pipeline) -> None:
        self._count(pipe)
        at = pipe.at(self.logarithms)
        rx, noise = log2(at(self.rx_power)), log2(at(self.error_power))
        if pipe.has(self.colour_late):
            share = at(self.colour_late).times(COLOUR_SHARE)
            noise += (share + share.number(1 / 4)).floor()
        self._hand_back(pipe, rx, self.rx_log2, self.rx_log2_late)
        self._hand_back(pipe, noise, self.noise_log2, self.noise_log2_late)

    def _count(self, pipe: Pipeline) -> None:
        count = pipe.last(self.learnt_for)
        older = count + (pipe.get(self.learn, self.learnt_for) & ~count.equals(count.high))
        restart = pipe.get(self.restart, self.learnt_for, earlier=self.structure.k_g)
        pipe.keep(self.learnt_for, gated(~restart, older))
        count = pipe.get(self.learnt_for, self.settling)
        stays = count.scaled(-self.structure.time_constants.settling).floor()
        pipe.define(self.settling, log2(stays + stays.number(1)))

    def _hand_back(
        self, pipe: Pipeline, power: Fixed, level: Inner[Fixed], late: Output[Fixed]
    ) -> None:
        span = pipe.row(level).span
        held = clip(pipe.carry(f"{level.name}_exact", power, level), span.low, span.high)
        pipe.define(level, gated(pipe.begun(level), held))
        pipe.recall(late, level)
