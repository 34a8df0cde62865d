"""Moves the logic ahead of an ECP5's adders into them, as the vendor's tool does.

Each bit of a carry chain has a whole LUT4, of which Yosys uses two inputs. The others can take an
inversion, a gate or a multiplexer, which then costs neither a LUT nor its delay.
"""

from collections import defaultdict
from collections.abc import Mapping
from functools import cache
from itertools import permutations, product
from typing import NamedTuple

from .cells import Cell, Module, Net, readers_of

_PINS = "ABCD"


class _Lut(NamedTuple):
    inputs: tuple[Net, ...]
    init: int

    def gives(self, levels: Mapping[Net, int], pins: int = 4) -> int:
        address = sum(levels[net] << k for k, net in enumerate(self.inputs[:pins]))
        return self.init >> address & 1


def absorb_luts(module: Module) -> int:
    """Removes each LUT that all its readers can do the work of, and gives their number."""
    cells = module["cells"]
    readers: dict[Net, set[tuple[str, str]]] = defaultdict(set)
    for net, loads in readers_of(module).items():
        for name, pin in loads:
            is_operand = pin[1:] in ("0", "1") and cells[name]["type"] == "CCU2C"
            readers[net].add((name, pin[1:] if is_operand else ""))

    before = len(cells)
    for name in [name for name, cell in cells.items() if cell["type"] == "LUT4"]:
        lut, (net,) = _lut_of(cells[name], ""), cells[name]["connections"]["Z"]
        if not all(half for _, half in readers[net]):
            continue
        merged = {
            (at, half): _merged(_lut_of(cells[at], half), net, lut) for at, half in readers[net]
        }
        fitting = {place: new for place, new in merged.items() if new}
        if len(fitting) == len(merged):
            del cells[name]
            for source in lut.inputs:
                readers[source] = readers[source] - {(name, "")} | fitting.keys()
            for (at, half), new in fitting.items():
                pins = zip(_PINS, new.inputs, strict=True)
                cells[at]["connections"] |= {pin + half: [source] for pin, source in pins}
                cells[at]["parameters"][f"INIT{half}"] = f"{new.init:016b}"
    return before - len(cells)


def end_chains(module: Module) -> None:
    """nextpnr spends two LUTs on bringing a chain's last carry out, even if nothing reads it."""
    readers = readers_of(module)
    for cell in module["cells"].values():
        if cell["type"] == "CCU2C" and not any(map(readers.get, cell["connections"]["COUT"])):
            cell["connections"]["COUT"] = ["x"]


def _lut_of(cell: Cell, half: str) -> _Lut:
    inputs = tuple(cell["connections"][pin + half][0] for pin in _PINS)
    return _Lut(inputs, int(cell["parameters"][f"INIT{half}"], 2))


def _merged(bit: _Lut, net: Net, driver: _Lut) -> _Lut | None:
    """A bit of a carry chain with the `driver` of `net` in it, if there is room."""
    nets = [n for n in dict.fromkeys(bit.inputs + driver.inputs) if isinstance(n, int) and n != net]
    if len(nets) > len(_PINS):
        return None
    table = []
    for values in product((0, 1), repeat=len(nets)):
        levels: dict[Net, int] = {"0": 0, "1": 1, "x": 0, **dict(zip(nets, values, strict=True))}
        levels[net] = driver.gives(levels)
        table.append((values, bit.gives(levels), bit.gives(levels, pins=2)))
    if not (found := _arranged(tuple(table))):
        return None
    order, init = found
    return _Lut((*(nets[k] for k in order), *"1" * (len(_PINS) - len(nets))), init)


@cache
def _arranged(
    table: tuple[tuple[tuple[int, ...], int, int], ...],
) -> tuple[tuple[int, ...], int] | None:
    """An order of the inputs, and the LUT's contents, for rows of inputs, propagate and generate.

    Where a bit does not propagate the carry, it generates the LUT's entry for A and B alone.
    """
    count = len(table[0][0])
    unused = 16 - (1 << count)  # such pins are held high
    for order in permutations(range(count)):
        entries = set()
        for values, propagate, generate in table:
            address = unused + sum(values[k] << pin for pin, k in enumerate(order))
            entries.add((address, propagate))
            if not propagate:
                entries.add((address & 3, generate))
        if len(dict(entries)) == len(entries):
            return order, sum(value << address for address, value in entries)
    return None
