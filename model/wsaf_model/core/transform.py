"""The sliding cosine transform, u = D·x.

It is a plain sum over the last `taps` samples with one rounding, so no error can build up.
"""

from .arithmetic import block, quantise
from .lanes import load, store
from .records import Record


@block
def transform(f: Record, z: Record) -> None:
    for part in range(2):
        arriving = z.x[part]
        u = load(f.matrix, 0) * 0
        for tap in range(len(f.matrix)):
            u = u + load(f.matrix, tap) * arriving
            z.line[part, tap], arriving = arriving, z.line[part, tap]
        store(z.u, part, quantise(f.u, u))
