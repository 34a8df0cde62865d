"""The sliding cosine transform, u = D·x.

It is a plain sum over the last `taps` samples with one rounding, so no error can build up.
"""

from .arithmetic import block, quantise_each
from .records import IM, RE, Record


@block
def transform(f: Record, z: Record) -> None:
    line, u, matrix = z.line, z.u, f.matrix
    for part in range(2):
        for tap in range(f.taps - 1, 0, -1):
            line[part, tap] = line[part, tap - 1]
        line[part, 0] = z.x[part]
    for k in range(f.taps):
        re = im = 0
        for tap in range(f.taps):
            re += matrix[k, tap] * line[RE, tap]
            im += matrix[k, tap] * line[IM, tap]
        u[RE, k], u[IM, k] = re, im
    quantise_each(f.u, u, f.taps, u, None)
