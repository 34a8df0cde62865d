"""The fixed nonlinearity, r = ζ(s) = |s|²."""

from .arithmetic import block, quantise
from .records import IM, RE, Record


@block
def envelope(f: Record, z: Record) -> None:
    z.r = quantise(f.r, z.s[RE] * z.s[RE] + z.s[IM] * z.s[IM])
