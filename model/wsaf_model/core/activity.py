"""Whether the transmitter is on, and the beat of the slow decisions.

The paper has no such block.
"""

from ..fixed import Complex, Fixed, Format, Span, running_mean, where
from .block import Block, Exact, Point, TimeConstant

TX_ON = 1 / 8


class Activity(Block):
    level_time = TimeConstant("tx_level", "the mean Tx level", log2=8)
    period = TimeConstant("block", "the period of gain control, recovery and the Rx peak", log2=9)

    tx_level = Point(Fixed, "mean of abs(Re x) + abs(Im x)", Format(17, 14))
    learn = Exact(Fixed, "Tx is on, and not frozen")
    tick = Exact(Fixed, "a period ends")
    phase = Exact(Fixed, "samples learnt in this period")

    def watch(self, x: Complex, adapt: Fixed) -> None:
        self.tx_level = running_mean(self.tx_level, x.abs1(), self.level_time)
        self.learn = adapt & (self.tx_level > TX_ON)
        last = self.period - 1
        phase = self.last(Activity.phase, Span(0, last))
        self.tick = self.learn & phase.equals(last)
        self.phase = where(self.tick, 0, phase + self.learn).known_within(0, last)
