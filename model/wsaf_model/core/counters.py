"""Events that firmware can count. A counter wraps, so firmware takes differences."""

from ..constants import COUNTER_MODULUS
from .arithmetic import block
from .records import IM, RE, Number, Record


@block
def counters(f: Record, z: Record) -> None:
    z.clip_count = _count(z.clip_count, _at_rail(f.x, z.x) or _at_rail(f.y, z.y))
    z.saturation_count = _count(
        z.saturation_count,
        _at_rail(f.s, z.s)
        or _at_rail(f.phi, z.phi)
        or _at_rail(f.replica, z.replica)
        or _at_rail(f.e, z.e),
    )
    z.limiter_count = _count(z.limiter_count, z.halve)
    z.restart_count = _count(z.restart_count, z.restart)


@block
def _at_rail(rule: Record, value: Number) -> Number:
    return min(value[RE], value[IM]) <= rule.low or max(value[RE], value[IM]) >= rule.high


@block
def _count(count: Number, event: Number) -> Number:
    return (count + 1) % COUNTER_MODULUS if event else count
