"""Keeps r on the part of the spline that is of use, by rescaling w a little once a block."""

from collections.abc import Callable

from wsaf_model.core.gain_control import (
    GROW,
    GROW_LOG2,
    KEEP,
    LEAK,
    R_HIGH,
    R_LOW,
    SHRINK,
    SHRINK_LOG2,
    TX_LOUD,
)

from ..lib.block import Block
from ..lib.fixed import Fixed, choose
from ..lib.pipeline import Pipeline
from ..lib.steps import After, Input, Named, Output, Timed

Signed = tuple[Fixed, Fixed]
"""A sign, of which 1 is minus, and a size."""


class GainControl(Block):
    name = "gain_control"

    r_mean = Input(Fixed)
    tx_level = Input(Fixed)
    tick = Input(Fixed)

    loudness = After(tx_level)
    rescale = Output(Fixed, After(r_mean, links=2))

    def build(self, pipe: Pipeline) -> None:
        tx_level = pipe.get(self.tx_level, self.loudness)
        loud = pipe.carry("loud", tx_level > tx_level.number(TX_LOUD), self.rescale)
        r_mean, tick = pipe.get(self.r_mean, self.rescale), pipe.get(self.tick, self.rescale)
        keep, leak, grow, shrink = map(tick.constant, (KEEP, LEAK, GROW, SHRINK))
        unless_high = choose((r_mean.number(R_LOW) > r_mean) & loud, grow, leak)
        at_tick = choose(r_mean > r_mean.number(R_HIGH), shrink, unless_high)
        pipe.define(self.rescale, choose(tick, at_tick, keep))


def rescaler(
    pipe: Pipeline, rescale: Named[Fixed], step: Timed, ahead: Timed
) -> Callable[[Fixed, Fixed], Signed]:
    """A function that gives h·value at `step`, or its second argument where h = 0.

    h is decoded at the step `ahead`, as each of its two bits has a great many loads.
    """
    code = pipe.get(rescale, ahead)
    scales, shrinks = code.equals(GROW) | code.equals(SHRINK), code.equals(SHRINK)
    scales, shrinks = pipe.carry("h", [scales, shrinks], step)

    def times_h(value: Fixed, otherwise: Fixed) -> Signed:
        grown, shrunk = value.scaled(GROW_LOG2), value.scaled(SHRINK_LOG2)
        return shrinks, choose(scales, choose(shrinks, shrunk, grown), otherwise)

    return times_h
