"""Whether the transmitter is on, and the beat of the slow decisions."""

from ..constants import TX_ON
from .arithmetic import average, block, real
from .records import IM, RE, Record


@block
def activity(f: Record, z: Record) -> None:
    z.tx_level = average(f.tx_level, z.tx_level, abs(z.x[RE]) + abs(z.x[IM]), f.time.tx_level)
    z.learn = z.adapt if real(f.tx_level, z.tx_level) > TX_ON else 0
    z.tick = z.learn if z.phase == f.phase.high else 0
    z.phase = 0 if z.tick else z.phase + z.learn
