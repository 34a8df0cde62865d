"""Puts the enable and the reset on the ECP5's global network, as vendors' tools do unasked.

The buffers' sites are fixed here. Logic reaches a buffer through an entry that lies some tiles
from it, and `router2` looks only within a box around the net's pins and the die's top left corner.
A native nextpnr then tries the whole die, the WebAssembly build only a half or a quarter of it.
Each site below has an entry of its own, which is inside that box wherever the logic is placed.
"""

from collections import defaultdict

from .cells import Module, unused_net

Pin = list[int]

GLOBAL_FROM_LOADS = 2000
_CLOCK_SITE = "LDCC2"
_CONTROL_SITES = ("TDCC2", "TDCC10", "BDCC7", "BDCC1")
# The tile of the buffers at the left, top and bottom edge.
TILES = {
    "LFE5U-25F": {"L": "X3/Y25", "T": "X31/Y0", "B": "X31/Y50"},
    "LFE5U-45F": {"L": "X3/Y34", "T": "X40/Y0", "B": "X40/Y71"},
    "LFE5U-85F": {"L": "X3/Y46", "T": "X67/Y0", "B": "X67/Y95"},
}


def buffer_clock(shell: Module, part: str) -> None:
    """nextpnr would add this buffer itself, but at a site of its own choice."""
    clock = shell["ports"]["clk"]["bits"]
    pins = (pin for cell in shell["cells"].values() for pin in cell["connections"].values())
    _add_buffer(shell, [pin for pin in pins if pin == clock], part, _CLOCK_SITE)


def buffer_control_nets(module: Module, part: str) -> None:
    """Adds a global buffer ahead of the nets that enable or reset very many flip-flops."""
    loads: dict[int, list[Pin]] = defaultdict(list)
    for cell in module["cells"].values():
        if cell["type"] == "TRELLIS_FF":
            for pin in filter(None, map(cell["connections"].get, ("CE", "LSR"))):
                if isinstance(pin[0], int):
                    loads[pin[0]].append(pin)
    crowded = [pins for pins in loads.values() if len(pins) >= GLOBAL_FROM_LOADS]
    for pins, site in zip(sorted(crowded, key=len, reverse=True), _CONTROL_SITES, strict=False):
        _add_buffer(module, pins, part, site)


def _add_buffer(module: Module, pins: list[Pin], part: str, site: str) -> None:
    net, buffered = pins[0][0], unused_net(module)
    module["netnames"][f"$global_{net}"] = {"hide_name": 1, "bits": [buffered]}
    module["cells"][f"$global_buffer_{net}"] = {
        "type": "DCCA",
        "attributes": {"BEL": f"{TILES[part][site[0]]}/{site}"},
        "port_directions": {"CLKI": "input", "CLKO": "output"},
        "connections": {"CLKI": [net], "CLKO": [buffered]},
    }
    for pin in pins:
        pin[0] = buffered
