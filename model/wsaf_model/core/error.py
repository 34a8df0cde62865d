"""The cancellation itself, e = y - replica, and the choice of the output."""

from .arithmetic import block, quantise
from .records import Record


@block
def error(f: Record, z: Record) -> None:
    subtract = not z.bypass and (z.subtract_late != 0 or not f.has.guard)
    for part in range(2):
        z.e[part] = quantise(f.e, z.y[part], -z.replica[part])
        z.out[part] = z.e[part] if subtract else quantise(f.out, z.y[part])
