"""Starts again from cold: on request, on divergence, after a lost change, or when of no use."""

from ..constants import GOOD, POOR, UPSET
from .arithmetic import block
from .records import Record


@block
def recovery(f: Record, z: Record) -> None:
    z.restart = z.clear
    if f.has.recovery:
        slot = int(z.slot)
        z.verdict_late, z.verdict_queue[slot] = z.verdict_queue[slot], z.verdict
        diverged = z.tick and z.limited and z.verdict_late != GOOD
        if diverged or z.idle == f.idle.high or z.doubt == f.doubt.high:
            z.restart = 1
        z.limited = 0 if z.restart or z.tick else max(z.limited, z.halve)
        if z.restart:
            z.idle = z.doubt = 0
        elif z.tick:
            z.idle = 0 if z.subtract_late else z.idle + 1
            _count_doubt(f, z)


@block
def _count_doubt(f: Record, z: Record) -> None:
    """The first half of the count is a grace after a restart. Only an upset starts the second.

    Weak interference also cancels poorly, and must not be restarted again and again.
    """
    at_rest = 1 << f.time.doubt
    if z.doubt < at_rest:
        z.doubt += 1
    elif z.verdict_late == GOOD:
        z.doubt = at_rest
    elif z.doubt > at_rest or z.verdict_late == UPSET:
        z.doubt += 1


@block
def judge(f: Record, z: Record) -> None:
    if 4 * z.error_power <= 3 * z.rx_power:
        z.verdict = GOOD
    elif z.rising or 8 * z.error_power > 9 * z.rx_power:
        z.verdict = UPSET
    else:
        z.verdict = POOR
