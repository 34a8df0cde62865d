"""Keeps r on the useful part of the curve, by rescaling w a little. The paper has no such block."""

from ..fixed import Fixed, where
from .block import Block, Exact, Switch

R_LOW, R_HIGH = 3 / 8, 1.0
TX_LOUD = 3 / 8
KEEP, LEAK, GROW, SHRINK = range(4)  # all but the first also let the spline leak
GROW_LOG2, SHRINK_LOG2 = -10, -5


class GainControl(Block):
    on = Switch("gain_control", "keeps r on the useful part of the curve")

    rescale = Exact(Fixed, "at a period's end: 1 keeps w, 2 grows it, 3 shrinks it; else 0")

    def decide(self, r_mean: Fixed, tx_level: Fixed, tick: Fixed) -> Fixed:
        """`tick` ends a period. A quiet Tx is no reason to grow."""
        too_small = (r_mean < R_LOW) & (tx_level > TX_LOUD)
        self.rescale = where(
            tick, where(r_mean > R_HIGH, SHRINK, where(too_small, GROW, LEAK)), KEEP
        )
        return self.rescale


def growth(rescale: Fixed) -> Fixed:
    """h, in w·(1 + h). It is mostly 0, and otherwise one shift."""
    shrink = where(rescale.equals(SHRINK), -(2.0**SHRINK_LOG2), 0)
    return where(rescale.equals(GROW), 2.0**GROW_LOG2, shrink)
