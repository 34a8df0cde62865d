"""Whether the transmitter is on, and the beat of the slow decisions."""

from wsaf_model.core.activity import TX_ON

from ..lib.block import Block
from ..lib.fixed import Complex, Fixed
from ..lib.pipeline import Pipeline
from ..lib.steps import After, Inner, Input, Output
from .fir import Fir


class Activity(Block):
    name = "activity"

    x = Input(Complex)
    adapt = Input(Fixed)

    tx_level = Output(Fixed, After(x))
    learn = Output(Fixed, After(tx_level))
    tick = Output(Fixed, Fir.w_tap)
    phase = Inner(Fixed, tick)

    def build(self, pipe: Pipeline) -> None:
        x = pipe.get(self.x, self.x)
        size = pipe.carry("x_size", x.abs1(), self.tx_level)
        pipe.average(self.tx_level, size, self.structure.time_constants.tx_level)
        level = pipe.get(self.tx_level, self.learn)
        pipe.define(self.learn, pipe.get(self.adapt, self.learn) & (level > level.number(TX_ON)))

        learn, phase = pipe.get(self.learn, self.phase), pipe.last(self.phase)
        pipe.define(self.tick, learn & phase.equals(phase.high))
        pipe.keep(self.phase, (phase + learn).low_bits(len(phase.bits)))
