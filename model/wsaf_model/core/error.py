"""The cancellation itself, e = y - replica, and the choice of the output."""

from .arithmetic import block, quantise, real
from .records import Record


@block
def error(f: Record, z: Record) -> None:
    subtract = not z.bypass and (z.subtract_late != 0 or not f.has.guard)
    for part in range(2):
        replica = z.replica[part]
        if f.has.guard and real(f.replica, abs(replica)) > real(f.rx_peak, z.rx_peak):
            z.e[part] = quantise(f.e, z.y[part], 0, -z.rx_peak if replica > 0 else z.rx_peak)
        else:
            z.e[part] = quantise(f.e, z.y[part], -replica)
        z.out[part] = z.e[part] if subtract else quantise(f.out, z.y[part])
