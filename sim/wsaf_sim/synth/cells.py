"""A netlist in Yosys's JSON format, as the passes between Yosys and nextpnr see it."""

from collections import defaultdict
from typing import Any

Module = dict[str, Any]
Cell = dict[str, Any]
Net = int | str
"""Its number, or a constant as text."""


def readers_of(module: Module) -> dict[Net, list[tuple[str, str]]]:
    """The cells and their pins on each net, but for its driver. A port has the pin ""."""
    readers = defaultdict(list)
    for name, cell in module["cells"].items():
        for pin, nets in cell["connections"].items():
            for net in nets if cell["port_directions"][pin] == "input" else ():
                readers[net].append((name, pin))
    for name, port in module["ports"].items():
        for net in port["bits"]:
            readers[net].append((name, ""))
    return readers


def unused_net(module: Module) -> int:
    """All later numbers are free too."""
    nets = (bit for wire in module["netnames"].values() for bit in wire["bits"])
    return 1 + max(net for net in nets if isinstance(net, int))
