"""The power before and after the subtraction."""

from ..lib.block import Block, Pipeline
from ..lib.fixed import total


class Monitor(Block):
    name = "monitor"
    inputs = ("y", "e")
    outputs = ("y_energy", "e_energy", "rx_power", "error_power")

    def build(self, p: Pipeline) -> None:
        for signal, power in (("y", "rx_power"), ("e", "error_power")):
            energy = f"{signal}_energy"
            squares = [part * part for part in p.get(signal, "drive_products")]
            p.quantise(energy, total(p.carry(f"{signal}_square", squares, energy)))
            p.average(power, p.get(energy, power), self.structure.time_constants.power)
