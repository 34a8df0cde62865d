"""The power before and after the subtraction."""

from .arithmetic import average, block, energy, quantise
from .records import Record


@block
def monitor(f: Record, z: Record) -> None:
    z.y_energy = quantise(f.y_energy, energy(z.y))
    z.e_energy = quantise(f.e_energy, energy(z.e))
    z.rx_power = average(f.rx_power, z.rx_power, z.y_energy, f.time.power)
    z.error_power = average(f.error_power, z.error_power, z.e_energy, f.time.power)
