"""The gradients' operands, delayed to meet the error. The paper has no such block.

The oversampler and the replica filter delay the replica, so the core takes Tx that much earlier,
and the error of a sample comes that much after its u, s and r.
"""

from ..fixed import Complex, Fixed, past
from .block import Block, Exact


class Lag(Block):
    u_then = Exact(Complex, "u, of the sample whose error is in", count="taps")
    s_then = Exact(Complex, "s of that sample")
    r_then = Exact(Fixed, "r_held of that sample")
    slope_then = Exact(Complex, "the curve's slope at that sample")

    def delay(
        self, samples: int, u: Complex, s: Complex, r: Fixed, slope: Complex
    ) -> tuple[Complex, Complex, Fixed, Complex]:
        self.u_then, self.s_then = past(u, samples), past(s, samples)
        self.r_then, self.slope_then = past(r, samples), past(slope, samples)
        return self.u_then, self.s_then, self.r_then, self.slope_then
