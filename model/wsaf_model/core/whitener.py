"""Power normalisation, v = P^(-1/2)·u, with a power of two as each bin's gain."""

from .arithmetic import block, quantise_each
from .records import IM, RE, Record


@block
def whitener(f: Record, z: Record) -> None:
    lowest = f.bin_gain_log2.low
    for k in range(f.taps):
        gain = 1 << (int(z.bin_gain_log2[k]) - lowest)
        z.v[RE, k] = z.u[RE, k] * gain
        z.v[IM, k] = z.u[IM, k] * gain
    quantise_each(f.v, z.v, f.taps, z.v, None)
