"""Starts again from cold on request, or when subtracting has been of no use for long."""

from .arithmetic import block
from .records import Record


@block
def recovery(f: Record, z: Record) -> None:
    z.restart = z.clear
    if f.has.recovery:
        if z.idle == f.idle.high:
            z.restart = 1
        if z.restart or (z.tick and z.subtract_late):
            z.idle = 0
        else:
            z.idle += z.tick
