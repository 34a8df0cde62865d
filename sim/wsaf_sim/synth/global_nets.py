"""Puts the enable and the reset on the ECP5's global network, as vendors' tools do unasked."""

from collections import defaultdict
from typing import Any

_FROM_LOADS = 2000


def buffer_control_nets(module: dict[str, Any]) -> None:
    """Adds a global buffer ahead of each net that enables or resets very many flip-flops.

    `module` is in Yosys's JSON format. nextpnr promotes only clocks by itself.
    """
    loads: dict[int, list[list[int]]] = defaultdict(list)
    for cell in module["cells"].values():
        if cell["type"] == "TRELLIS_FF":
            for pin in filter(None, map(cell["connections"].get, ("CE", "LSR"))):
                if isinstance(pin[0], int):
                    loads[pin[0]].append(pin)
    nets = (bit for wire in module["netnames"].values() for bit in wire["bits"])
    last = max(net for net in nets if isinstance(net, int))
    crowded = [net for net, pins in loads.items() if len(pins) >= _FROM_LOADS]
    for buffered, net in enumerate(crowded, last + 1):
        module["netnames"][f"$global_{net}"] = {"hide_name": 1, "bits": [buffered]}
        module["cells"][f"$global_buffer_{net}"] = {
            "type": "DCCA",
            "port_directions": {"CLKI": "input", "CLKO": "output"},
            "connections": {"CLKI": [net], "CLKO": [buffered]},
        }
        for pin in loads[net]:
            pin[0] = buffered
