"""The norm limiter of the paper's (56), which has the weights halved when ‖w‖₁ reaches ρ."""

from ..fixed import Complex, Fixed, Format, Span, maximum, where
from .block import Block, Control, Exact, setting


class Limiter(Block):
    rho = Control("ρ, the limiter's threshold", Format(12, 8), 2, setting(0x10C))

    excess = Exact(Fixed, "‖w‖₁ − ρ")
    halve = Exact(Fixed, "the limiter fires")
    hold_off = Exact(Fixed, "samples until it may fire again")

    def watch(self, w: Complex, adapt: Fixed) -> Fixed:
        """(56) with p = 1, where |Re w| + |Im w| stands for |w|.

        `w` is w[n−1] as the multipliers see it. It weighs D·x, not the paper's whitened vector,
        so the paper's value of ρ_w does not carry over.

        The halving comes k_g samples later. Until then w is still large, so nothing may ask again.
        """
        k_g = self.size.k_g
        hold_off = self.last(Limiter.hold_off, Span(0, k_g))
        self.excess = w.abs1().sum() - self.rho
        self.halve = (self.excess >= 0) & adapt & hold_off.equals(0)
        self.hold_off = where(self.halve, k_g, maximum(hold_off - 1, 0))
        return self.halve
