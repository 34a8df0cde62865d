"""The fixed nonlinearity, r = ζ(s) = |s|²."""

from .arithmetic import average, block, energy, quantise
from .records import Record


@block
def envelope(f: Record, z: Record) -> None:
    z.r = quantise(f.r, energy(z.s))
    z.r_held = min(z.r, f.r_held.high)
    if f.has.watches_r:
        z.r_mean = average(f.r_mean, z.r_mean, z.r_held, f.time.r_mean)
