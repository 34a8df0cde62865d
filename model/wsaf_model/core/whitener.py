"""Power normalisation, v = P⁻¹·u, with a power of two as each bin's gain.

Only the update sees v, so a new gain changes how fast a bin learns and not what it has learnt.
"""

from .arithmetic import block, quantise
from .lanes import load, store
from .records import Record


@block
def whitener(f: Record, z: Record) -> None:
    if f.has.online_bin_gains:
        above_lowest = load(z.bin_estimate, 0) - f.bin_estimate.low
    else:
        above_lowest = load(z.bin_gain_log2, 0) - f.bin_gain_log2.low
    for part in range(2):
        store(z.v, part, quantise(f.v, load(z.u, part) << above_lowest))
