"""The linear section: the complex FIR of the paper's (30), and its weights' update, (62)."""

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..fixed import Complex, Fixed, Format, past, where
from .block import Block, Point, learnt
from .gain_control import growth
from .sizes import Sizes
from .transform import transform_matrix


class Fir(Block):
    w_tap = Point(Complex, "w at the multipliers", Format(14, 13, "floor"), count="taps")
    s = Point(Complex, "wᵀu", Format(15, 13))
    dw = Point(Complex, "Δw = w_step·v*", Format(16, 22), count="taps")
    w = Point(Complex, "the weights", Format(23, 22, "floor"), count="taps", register=learnt(0x400))

    def filter(self, u: Complex) -> Complex:
        """(30): s[n] = w[n−1]ᵀ·u[n], where u is the transform of x."""
        self.w_tap = self.w  # not yet assigned, so w[n−1]
        self.s = (self.w_tap * u).sum()
        return self.s

    def update(
        self, w_step: Complex, v: Complex, halve: Fixed, rescale: Fixed | None, restart: Fixed
    ) -> None:
        """(62) with the gradient (60), and the limit (56) in place of the norm's penalty.

        w_step = μ[n]·2·Re(e*·φ′)·s is what all taps share, and v is the whitened u. What a sample
        asks for is done k_g samples later.
        """
        k_g, cold = self.size.k_g, self._cold_weights()
        self.dw = w_step * v.conj()
        change = past(self.dw, k_g)
        if rescale is not None:
            # Once a period, gain control may ask for w·(1 + h), with h = 2⁻¹⁰ or −2⁻⁵. That takes
            # the place of one Δw, and so shares its adder.
            h = growth(past(rescale, k_g))
            change = where(h.equals(0), change, self.w * h)
        w = self.w + change
        self.w = where(past(halve, k_g), w / 2, w)
        self.w = where(past(restart, k_g), cold, self.w)

    def _cold_weights(self) -> Complex:
        weights = start_weights(self.size)
        self.require(Fir.w, abs(weights).max(), "the largest weight at the start")
        cold = self.start(Fir.w, weights)
        if not (cold.span.low or cold.span.high):
            raise InputError(
                "structure.start_gain rounds to zero weights, from which nothing is learnt; "
                "raise it or formats.w.frac"
            )
        return cold


def start_weights(size: Sizes) -> NDArray[np.float64]:
    """The real w after reset: an impulse at the lead tap, seen through the transform."""
    return size.start_gain * transform_matrix(size)[:, size.lead]
