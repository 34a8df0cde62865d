"""The receiver's DC notch, applied to the replica."""

from .arithmetic import block, quantise
from .records import Record


@block
def notch(f: Record, z: Record) -> None:
    """replica[n] = φ[n] + trend[n] - dc[n-1]; dc[n] = dc[n-1] + α·replica[n-1]. α = 0 is off.

    Taking the previous replica keeps the multiplier out of the subtraction's clock cycle.
    """
    runs = z.notch and not z.restart_queue[int(z.slot)]  # a restart clears dc with the curve
    for part in range(2):
        previous = z.replica[part]
        z.replica[part] = quantise(f.replica, z.phi[part], z.trend[part], -z.dc[part])
        z.dc[part] = quantise(f.dc, z.dc[part], z.notch * previous) if runs else 0
