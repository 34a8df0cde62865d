"""Whether the transmitter is on, and the beat of the slow decisions."""

from wsaf_model.constants import TX_ON

from ..lib.block import Block, Pipeline


class Activity(Block):
    name = "activity"
    inputs = ("x", "adapt")
    outputs = ("tx_level", "learn", "tick")

    def build(self, p: Pipeline) -> None:
        x = p.get("x", "input")
        size = p.carry("x_size", abs(x.re) + abs(x.im), "tx_level")
        p.average("tx_level", size, self.structure.time_constants.tx_level)
        level = p.get("tx_level", "learn")
        p.define("learn", p.get("adapt", "learn") & (level > level.number(TX_ON)))

        learn, phase = p.get("learn", "phase"), p.last("phase")
        p.define("tick", learn & phase.equals(phase.high))
        p.keep("phase", (phase + learn).low_bits(len(phase.bits)))
