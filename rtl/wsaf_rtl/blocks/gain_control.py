"""Keeps r on the part of the spline that is of use, by rescaling w a little once a block."""

from collections.abc import Callable

import wsaf_model.constants as c

from ..lib.block import Block, Pipeline
from ..lib.fixed import Fixed, choose, weighted_sum

Signed = tuple[Fixed, Fixed]
"""A sign, of which 1 is minus, and a size."""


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


def rescaler(p: Pipeline, step: str, ahead: str) -> Callable[[Fixed, Fixed], Signed]:
    """A function that gives h·value at `step`, or its second argument where h = 0.

    h is decoded at the step `ahead`, as each of its two bits has a great many loads.
    """
    rescale = p.get("rescale", ahead)
    scales, shrinks = rescale.equals(c.GROW) | rescale.equals(c.SHRINK), rescale.equals(c.SHRINK)
    scales, shrinks = p.carry("h", [scales, shrinks], step)

    def times_h(value: Fixed, otherwise: Fixed) -> Signed:
        grown, shrunk = (
            weighted_sum([abs(c.RESCALE_FACTORS[code])], [value]).scaled(-c.RESCALE_FRAC)
            for code in (c.GROW, c.SHRINK)
        )
        return shrinks, choose(scales, choose(shrinks, shrunk, grown), otherwise)

    return times_h
