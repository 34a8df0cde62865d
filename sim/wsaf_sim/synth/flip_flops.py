"""Gives a crowded ECP5's placer fewer flip-flops, of which any two can share a tile."""

from collections import Counter
from typing import Any

from .cells import Cell, Module, readers_of

_NO_NET = ["0"]
_OPERANDS = [f"{side}{bit}" for side in "AB" for bit in range(18)]
_PRODUCT = [f"P{bit}" for bit in range(36)]


def use_the_multipliers_registers(module: Module) -> None:
    """For flip-flops with one enable and no reset, on all operands, and then on the product."""
    cells = module["cells"]
    plain = {
        _net(cell, "Q"): name
        for name, cell in flip_flops_of(module).items()
        if cell["connections"]["LSR"] == _NO_NET and cell["parameters"]["CEMUX"].strip() != "INV"
    }
    readers, bypassed = readers_of(module), set()
    for cell in [cell for cell in cells.values() if cell["type"] == "MULT18X18D"]:
        operands = {p: plain.get(net) for p in _OPERANDS if isinstance(net := _net(cell, p), int)}
        enables = {name and _enable(cells[name]) for name in operands.values()}
        if len(enables) != 1 or None in enables:
            continue
        for port, name in operands.items():
            pins = cells[name]["connections"]
            cell["connections"] |= {port: pins["DI"], "CLK0": pins["CLK"], "CE0": [*enables]}
            bypassed.add(name)
        cell["connections"]["RST0"] = _NO_NET
        cell["port_directions"] |= dict.fromkeys(("CLK0", "CE0", "RST0"), "input")
        cell["parameters"] |= {"REG_INPUTA_CLK": "CLK0", "REG_INPUTB_CLK": "CLK0"}

        read = {port: readers[_net(cell, port)] for port in _PRODUCT}
        bits = {port: [name for name, _ in pins] for port, pins in read.items() if pins}
        if all(
            len(names) == 1 and names[0] in plain.values() and _enable(cells[names[0]]) in enables
            for names in bits.values()
        ):
            for port, (name,) in bits.items():
                cell["connections"][port] = cells.pop(name)["connections"]["Q"]
                del plain[_net(cell, port)]
            cell["parameters"]["REG_OUTPUT_CLK"] = "CLK0"
    readers = readers_of(module)
    for name in bypassed.intersection(cells):
        if not readers[_net(cells[name], "Q")]:
            del cells[name]


def share_the_reset(module: Module) -> None:
    """A tile's flip-flops must have the same reset, so the placer cannot mix those with none.

    These hold mere data, and may as well return to their value at power-up.
    """
    flip_flops = flip_flops_of(module).values()
    resets = Counter(net for cell in flip_flops if isinstance(net := _net(cell, "LSR"), int))
    for reset, _ in resets.most_common(1):
        for cell in flip_flops:
            if cell["connections"]["LSR"] == _NO_NET and _net(cell, "Q") != reset:
                cell["connections"]["LSR"] = [reset]
                cell["parameters"]["SRMODE"] = "LSR_OVER_CE"


def flip_flops_of(module: Module) -> dict[str, Cell]:
    return {name: cell for name, cell in module["cells"].items() if cell["type"] == "TRELLIS_FF"}


def _enable(flip_flop: Cell) -> Any:
    source = flip_flop["parameters"]["CEMUX"].strip()
    return _net(flip_flop, "CE") if source == "CE" else source


def _net(cell: Cell, port: str) -> Any:
    """Its number, or a constant as text."""
    return cell["connections"][port][0]
