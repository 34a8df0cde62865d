"""Keeps r on the part of the spline that is of use, by rescaling w a little once a block."""

import wsaf_model.constants as c

from .block import Block, Pipeline
from .fixed import Fixed, choose, select, weighted_sum


class GainControl(Block):
    name = "gain_control"
    inputs = ("r_mean", "tx_level", "tick")
    outputs = ("rescale",)

    def build(self, p: Pipeline) -> None:
        tx_level = p.get("tx_level", "learn")
        loud = p.carry("loud", tx_level > tx_level.number(c.TX_LOUD), "rescale")
        r_mean, tick = p.get("r_mean", "rescale"), p.get("tick", "rescale")
        keep, leak, grow, shrink = map(tick.constant, (c.KEEP, c.LEAK, c.GROW, c.SHRINK))
        unless_high = choose((r_mean.number(c.R_LOW) > r_mean) & loud, grow, leak)
        at_tick = choose(r_mean > r_mean.number(c.R_HIGH), shrink, unless_high)
        p.define("rescale", choose(tick, at_tick, keep))


def times_h(rescale: Fixed, value: Fixed) -> tuple[Fixed, Fixed]:
    """h·value for the h that `rescale` stands for, as a sign (1 is minus) and a size."""
    sizes = [weighted_sum([abs(h)], [value]).scaled(-c.RESCALE_FRAC) for h in c.RESCALE_FACTORS]
    return rescale.equals(c.SHRINK), select(rescale.bits, sizes)
