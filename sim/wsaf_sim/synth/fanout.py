"""Copies a register or a LUT that drives many cells, as vendors' tools do and nextpnr does not.

A folded core's phases, enables and addresses each reach hundreds of cells within one short clock.
"""

from collections import defaultdict
from copy import deepcopy
from math import ceil
from typing import NamedTuple

from .cells import Module, unused_net
from .global_nets import GLOBAL_FROM_LOADS

MOST_LOADS = 80
MOST_WORDS = 16
"""Loads that serve different words can lie anywhere, so fewer of them share a driver."""


class _Load(NamedTuple):
    cell: str
    bits: list[int]
    """Of one of its ports."""
    place: int


def copy_busy_cells(module: Module) -> dict[str, int]:
    """Gives how many of each type were added. The busiest nets get a global buffer instead."""
    return {kind: _copy(module, kind, port) for kind, port in (("LUT4", "Z"), ("TRELLIS_FF", "Q"))}


def _copy(module: Module, kind: str, port: str) -> int:
    cells, wiring = module["cells"], _Wiring(module)
    spare, added = unused_net(module), 0
    for name, cell in list(cells.items()):
        net = cell["connections"][port][0] if cell["type"] == kind else None
        if net is None or not MOST_WORDS < len(wiring.loads[net]) < GLOBAL_FROM_LOADS:
            continue
        for number, loads in enumerate(wiring.neighbourhoods(net)[1:], 1):
            twin = cells[f"{name}_copy{number}"] = deepcopy(cell)
            twin["connections"][port] = [spare + added]
            label = "{}_{}_copy{}".format(*wiring.names[net], number)
            hidden = int(label.startswith("$"))
            module["netnames"][label] = {
                "hide_name": hidden,
                "bits": [spare + added],
                "attributes": {},
            }
            for load in loads:
                load.bits[load.place] = spare + added
            added += 1
    return added


class _Wiring:
    def __init__(self, module: Module) -> None:
        self.loads: dict[int, list[_Load]] = defaultdict(list)
        self._outputs: dict[str, list[int]] = defaultdict(list)
        self._registers = {n for n, cell in module["cells"].items() if cell["type"] == "TRELLIS_FF"}
        for name, cell in module["cells"].items():
            for port, bits in cell["connections"].items():
                if cell["port_directions"][port] == "output":
                    self._outputs[name] += bits
                    continue
                for place, net in enumerate(bits):
                    self.loads[net].append(_Load(name, bits, place))
        wires = sorted(module["netnames"].items(), key=lambda item: -item[1]["hide_name"])
        self.names = {net: (n, bit) for n, wire in wires for bit, net in enumerate(wire["bits"])}

    def neighbourhoods(self, net: int) -> list[list[_Load]]:
        """Its loads in equal groups. Those that serve one word tend to be placed together."""
        loads = sorted(self.loads[net], key=lambda load: self._served_by(load.cell))
        words = {self._served_by(load.cell)[0] for load in loads}
        groups = max(ceil(len(loads) / MOST_LOADS), ceil(len(words) / MOST_WORDS))
        size = ceil(len(loads) / groups)
        return [loads[start : start + size] for start in range(0, len(loads), size)]

    def _served_by(self, cell: str) -> tuple[str, int]:
        """The name and the bit of a register that this cell is, or leads to."""
        while cell not in self._registers:
            readers = [load.cell for net in self._outputs[cell] for load in self.loads[net]]
            if not readers:
                break
            cell = next((each for each in readers if each in self._registers), readers[0])
        return self.names[self._outputs[cell][0]]
