"""Slow work goes round the taps, one in each sample."""

from ..lib.block import Block
from ..lib.fixed import Complex, Fixed, gated, pick
from ..lib.pipeline import Pipeline
from ..lib.steps import After, Input, Output


class Rota(Block):
    name = "rota"

    w_tap = Input(list[Complex])

    turn = Output(Fixed, w_tap)
    last_turn = Output(Fixed, After(turn))
    w_turn = Output(Complex, last_turn)

    def build(self, pipe: Pipeline) -> None:
        pipe.keep(self.turn, counted(pipe.last(self.turn), pipe.begun(self.turn)))
        at = pipe.at(self.w_turn)
        pipe.define(self.last_turn, at(self.turn).equals(self.structure.taps - 1))
        taps = at(self.w_tap)
        pipe.define(self.w_turn, pick(at(self.turn).bits, taps))


def counted(count: Fixed, moves: Fixed) -> Fixed:
    """One on if it `moves`, and from the top of its range back to 0."""
    return gated(~(moves & count.equals(count.high)), count + moves)
