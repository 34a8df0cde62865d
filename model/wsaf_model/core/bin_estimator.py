"""Each bin's gain, about 1 / (4·size²), from that bin's own recent size."""

from ..constants import BIN_FLOOR, BIN_GAIN_RANGE
from ..fixed.formats import Span
from .arithmetic import average, bit_length, block, quantise, real
from .lanes import load, store
from .records import IM, RE, Record

_FLOOR = Span.exactly(BIN_FLOOR).high
_LOWEST, _HIGHEST = BIN_GAIN_RANGE


@block
def bin_estimator(f: Record, z: Record) -> None:
    """The short mean takes over in a bin that was empty, which would otherwise get a huge step."""
    size = abs(load(z.u, RE)) + abs(load(z.u, IM))
    store(z.u_size, 0, size)
    store(z.bin_fast, 0, average(f.bin_fast, load(z.bin_fast, 0), size, f.time.bin_fast))
    if z.learn:
        store(z.bin_level, 0, average(f.bin_level, load(z.bin_level, 0), size, f.time.bin_level))
    for k in range(len(z.u_size)):
        level, fast = z.bin_level[k], z.bin_fast[k]
        rising = real(f.bin_fast, fast) > 2 * real(f.bin_level, level)
        held = z.bin_size[k] = quantise(f.bin_size, level * (not rising), fast * rising, _FLOOR)
        length = min(bit_length(held), f.bin_size.width)
        half_octaves = 2 * (length - 1 - f.bin_size.frac) + (4 * held >= 3 << length)
        z.bin_estimate[k] = min(max(-2 - half_octaves, _LOWEST), _HIGHEST)
