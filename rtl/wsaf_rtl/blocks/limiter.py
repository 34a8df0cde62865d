"""The norm limiter, which has the weights halved when ‖w‖₁ reaches ρ."""

from ..lib.block import Block
from ..lib.fixed import Complex, Fixed, choose, leaves, partial_sums, total
from ..lib.pipeline import Pipeline
from ..lib.steps import After, Beside, Inner, Input, Output
from .envelope import Envelope
from .fir import Fir


class Limiter(Block):
    name = "limiter"

    w_tap = Input(list[Complex])
    rho = Input(Fixed)
    adapt = Input(Fixed)

    magnitudes = Beside(Fir.s_products)
    groups = After(magnitudes)
    l1 = After(groups)
    excess = Inner(Fixed, Envelope.r_products)
    halve = Output(Fixed, After(excess))
    hold_off = Inner(Fixed, halve)

    def build(self, pipe: Pipeline) -> None:
        magnitudes = [abs(part) for part in leaves(pipe.get(self.w_tap, self.magnitudes))]
        pairs = pipe.carry("l1_tap", partial_sums(magnitudes, 2), self.groups)
        groups = pipe.carry("l1_group", partial_sums(pairs, 4), self.l1)
        l1 = pipe.carry("l1", total(groups), self.excess)
        pipe.define(self.excess, l1 - pipe.get(self.rho, self.excess))

        # The next k_g samples still see the large weights, so they may not ask again.
        excess, hold_off = pipe.get(self.excess, self.halve), pipe.last(self.hold_off)
        free, within = hold_off.equals(0), excess.constant(0) > excess
        halve = pipe.define(self.halve, ~within & pipe.get(self.adapt, self.halve) & free)
        longest = hold_off.constant(self.structure.k_g)
        pipe.keep(self.hold_off, choose(halve, longest, hold_off - ~free))
