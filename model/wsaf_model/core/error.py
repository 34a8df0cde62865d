"""The cancellation itself, e = y - replica."""

from .arithmetic import block, quantise
from .records import Record


@block
def error(f: Record, z: Record) -> None:
    for part in range(2):
        z.e[part] = quantise(f.e, z.y[part], -z.replica[part])
