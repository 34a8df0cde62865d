"""Keeps r on the part of the spline that is of use, by rescaling w a little once a block."""

from ..constants import GROW, KEEP, LEAK, R_HIGH, R_LOW, SHRINK, TX_LOUD
from .arithmetic import block, real
from .records import Record


@block
def gain_control(f: Record, z: Record) -> None:
    r_mean = real(f.r_mean, z.r_mean)
    if not z.tick:
        z.rescale = KEEP
    elif r_mean > R_HIGH:
        z.rescale = SHRINK
    elif r_mean < R_LOW and real(f.tx_level, z.tx_level) > TX_LOUD:
        z.rescale = GROW
    else:
        z.rescale = LEAK
