"""The step's regulariser: it grows as the filter ages, and falls back when the error rises."""

from ..constants import GEAR_DROP_LOG2
from .arithmetic import average, bit_length, block, quantise, real, whole
from .records import Record


@block
def step_control(f: Record, z: Record) -> None:
    z.slow_power = average(f.slow_power, z.slow_power, z.error_power, f.time.slow_power)
    z.rising = 1 if real(f.error_power, z.error_power) > 2 * real(f.slow_power, z.slow_power) else 0
    if z.restart:
        z.age = 0
    elif z.rising:
        z.age = max(z.age - (1 << GEAR_DROP_LOG2), 0)
    else:
        z.age = min(z.age + z.learn, f.age.high)
    z.gear = whole(z.age, f.time.gear)
    z.regulariser = quantise(f.regulariser, z.rx_power, z.error_power * (1 << int(z.gear)))
    z.rx_level = quantise(f.rx_level, z.rx_power)
    z.rx_exponent = min(bit_length(z.rx_level), f.norm.width)


@block
def recall_step_control(f: Record, z: Record) -> None:
    slot = int(z.slot)
    z.regulariser_late, z.regulariser_queue[slot] = z.regulariser_queue[slot], z.regulariser
    z.rx_exponent_late, z.rx_exponent_queue[slot] = z.rx_exponent_queue[slot], z.rx_exponent
