"""The FIR in the time domain, h = Dᵀ·w, for the PA model's gradient. The paper has no such block.

Each round of the rota works out one tap, so one multiplier for each part serves.
"""

from ..fixed import Complex, Fixed, Format, Span, where
from .block import Block, Exact, Point, Table
from .rota import Rota
from .transform import Transform, transform_matrix


class ImpulseResponse(Block):
    h_index = Exact(Fixed, "the tap that this round works out")
    h_cosine = Exact(Fixed, "D[turn, h_index]")
    h_term = Point(Complex, "h_cosine·w_turn", Format(14, 11))
    h_sum = Point(Complex, "sum of h_term in this round", like="h_term")
    h = Table(Complex, "the FIR's impulse response", Format(11, 8), count="taps")
    h_turn = Exact(Complex, "h of the tap whose turn it is")

    def follow(self, rota: Rota) -> Complex:
        taps, first = self.size.taps, rota.turn.equals(0)
        index = self.last(ImpulseResponse.h_index, Span(0, taps - 1))
        following = where(index.equals(taps - 1), 0, index + 1)
        self.h_index = where(first, following, index).known_within(0, taps - 1)
        cosines = self.constant(Transform.cosine, transform_matrix(self.size).ravel())
        self.h_cosine = cosines[rota.turn * taps + self.h_index]
        self.h_term = rota.w_turn * self.h_cosine
        self.h_sum = where(first, 0, self.h_sum) + self.h_term

        self.h_turn = self.h.read(rota.turn)
        self.h.write(self.h_index, where(rota.last_turn, self.h_sum, self.h.read(self.h_index)))
        return self.h_turn
