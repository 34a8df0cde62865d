"""The FIR in the time domain, h = Dᵀ·w, a tap in each round of the rota."""

from wsaf_model.core.transform import cosine_codes

from ..lib.block import Block
from ..lib.fixed import Complex, Fixed, gated, pick, replaced, select
from ..lib.pipeline import Pipeline
from ..lib.steps import After, Inner, Input, Output
from .rota import counted


class ImpulseResponse(Block):
    name = "impulse_response"

    turn = Input(Fixed)
    last_turn = Input(Fixed)
    w_turn = Input(Complex)

    h_index = Inner(Fixed, turn)
    h_cosine = Inner(Fixed, After(w_turn))
    h_product = After(h_cosine)
    h_term = Inner(Complex, After(h_product))
    h_sum = Inner(Complex, After(h_term))
    h = Inner(list[Complex], After(h_sum))
    h_turn = Output(Complex, h)

    def build(self, pipe: Pipeline) -> None:
        first = pipe.get(self.turn, self.h_index).equals(0) & pipe.begun(self.h_index)
        pipe.keep(self.h_index, counted(pipe.last(self.h_index), first))
        self._look_up(pipe)
        at = pipe.at(self.h_product)
        pipe.quantise(self.h_term, at(self.w_turn) * at(self.h_cosine))

        at = pipe.at(self.h_sum)
        so_far = gated(~at(self.turn).equals(0), pipe.last(self.h_sum))
        term = gated(pipe.begun(self.h_sum), at(self.h_term))
        pipe.keep(self.h_sum, pipe.rounded(self.h_sum, so_far + term))

        at, h = pipe.at(self.h), pipe.last(self.h)
        pipe.define(self.h_turn, pick(at(self.turn).bits, h))
        tap = pipe.rounded(self.h, at(self.h_sum))
        pipe.keep(self.h, replaced(h, at(self.h_index), tap, at(self.last_turn)))

    def _look_up(self, pipe: Pipeline) -> None:
        at = pipe.at(self.h_cosine)
        turn, index = at(self.turn), at(self.h_index)
        rows = [
            select(index.bits, [index.constant(code) for code in row])
            for row in cosine_codes(self.structure).tolist()
        ]
        frac = self.structure.formats["cosine"].frac
        pipe.define(self.h_cosine, select(turn.bits, rows).scaled(-frac))
