"""Slow work goes round the taps, one in each sample. The paper has no such block."""

from ..fixed import Complex, Fixed, Span, where
from .block import Block, Exact


class Rota(Block):
    turn = Exact(Fixed, "the tap or bin whose turn it is")
    last_turn = Exact(Fixed, "a round ends")
    w_turn = Exact(Complex, "w_tap of that bin")

    def advance(self, w_tap: Complex) -> None:
        last = self.size.taps - 1
        turn = self.last(Rota.turn, Span(0, last))
        self.turn = where(turn.equals(last), 0, turn + 1).known_within(0, last)
        self.last_turn = self.turn.equals(last)
        self.w_turn = w_tap[self.turn]
