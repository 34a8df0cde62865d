"""Each bin's gain, about 1 / (2·size²), from that bin's own recent size."""

from ..constants import BIN_GAIN_RANGE, BIN_PEAK_LOG2
from .arithmetic import average, bit_length, block, quantise, real
from .lanes import load, store
from .records import IM, RE, Record

_LOWEST, _HIGHEST = BIN_GAIN_RANGE


@block
def bin_estimator(f: Record, z: Record) -> None:
    """A sudden peak counts at once, so that a bin which was empty does not get a huge step."""
    size = abs(load(z.u, RE)) + abs(load(z.u, IM))
    store(z.u_size, 0, size)
    if z.learn:
        store(z.bin_level, 0, average(f.bin_level, load(z.bin_level, 0), size, f.time.bin_level))
    for k in range(len(z.u_size)):
        level, now = z.bin_level[k], z.u_size[k]
        peak = real(f.u_size, now) > real(f.bin_level, level) * (1 << BIN_PEAK_LOG2)
        held = z.bin_size[k] = quantise(f.bin_size, level * (not peak), now * peak, 1)
        length = min(bit_length(held), f.bin_size.width)
        half_octaves = 2 * (length - 1 - f.bin_size.frac) + (4 * held >= 3 << length)
        z.bin_estimate[k] = min(max(-1 - half_octaves, _LOWEST), _HIGHEST)
