"""The norm limiter, which has the weights halved when ‖w‖₁ reaches ρ."""

from .arithmetic import block, quantise
from .lanes import load, total
from .records import IM, RE, Record


@block
def limiter(f: Record, z: Record) -> None:
    """The next k_g samples still see the large weights, so they may not ask again."""
    l1 = total(abs(load(z.w_tap, RE)) + abs(load(z.w_tap, IM)))
    z.excess = quantise(f.excess, l1, -z.rho)
    z.halve = 1 if z.excess >= 0 and z.adapt and not z.hold_off else 0
    z.hold_off = f.k_g if z.halve else max(z.hold_off - 1, 0)
