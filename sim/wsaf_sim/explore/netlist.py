"""Counts the bits of adders, multiplexers and registers in one block, without synthesis."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from itertools import chain
from math import ceil, prod
from typing import NamedTuple

from amaranth.lib import wiring

from wsaf_rtl.folding.part import Part

from .cells import Cell, Cells, Net

Wire = tuple[Hashable, int]  # a source, and how many registers after it

_TILE_BITS = 18  # of an ECP5's MULT18X18D
_LUT_RAM_ADDRESS = 4  # a deeper memory is a block RAM, unless it is tiny
_ZERO, _ONE = (0, 0), (1, 0)
_CONSTANTS = (_ZERO, _ONE)


class Count(NamedTuple):
    features: dict[str, int]
    port_registers: list[str]
    """Delayed copies of ports, which synthesis shares between blocks."""


def count(block: wiring.Component | Part, *, lut_ram: bool = False) -> Count:
    """Only what an output depends on is counted, and equal bits once, as synthesis would.

    Without `lut_ram` a memory is a block RAM, of which a part has plenty.
    """
    return _Walk(Cells(block), lut_ram).count()


class _Walk:
    def __init__(self, cells: Cells, lut_ram: bool) -> None:
        self._cells, self._lut_ram = cells, lut_ram
        self._port_bits = {
            net: (name, bit) for name, nets in cells.ports.items() for bit, net in enumerate(nets)
        }
        self._wires: dict[Net, Wire] = {0: _ZERO, 1: _ONE}
        self._registers: set[Wire] = set()
        self._found: dict[str, set[Hashable]] = defaultdict(set)
        self._in_use: dict[Net, list[int]] = {}  # the bits of each word, by its lowest net

    def count(self) -> Count:
        waiting, seen = list(self._cells.outputs), {0, 1}
        while waiting:
            if (net := waiting.pop()) not in seen:
                seen.add(net)
                waiting += self._visit(net)
        registers = self._registers.difference(_CONSTANTS)
        shared = {wire for wire in registers if isinstance(wire[0], tuple)}
        features = Counter({name: len(bits) for name, bits in self._found.items()})
        features["register"] = len(registers - shared)
        for lowest, bits in self._in_use.items():
            features.update(self._word_features(self._cells.driver(lowest)[0], bits))
        return Count(dict(features), sorted(map(str, shared)))

    def _visit(self, net: Net) -> Sequence[Net]:
        """Notes what one bit costs, and gives the bits that it needs."""
        cell, bit = self._cells.driver(net)
        if cell.kind == "dff":
            self._registers.add(self._wire(net))
            return [cell.inputs[0][bit]]
        if cell.kind == "process":
            # One source, beside holding and resetting, is a flip-flop's own enable.
            sources = set(map(self._wire, cell.sources[bit])).difference(_CONSTANTS)
            self._found["mux"].update((net, extra) for extra in range(len(sources) - 2))
            return [*cell.sources[bit], *chain(*cell.inputs)]
        if cell.kind in ("mux", "and", "or", "xor", "not"):
            inputs = [word[bit if len(word) > 1 else 0] for word in cell.inputs]
            wires = tuple(map(self._wire, inputs))
            if (varying := len(set(wires).difference(_CONSTANTS))) > 1 and wires[0] != wires[1]:
                self._found["mux" if varying == 3 else "gate"].add((cell.kind, wires))
            return inputs
        bits = self._in_use.setdefault(net - bit, [])
        bits.append(bit)
        return list(chain(*cell.inputs)) if len(bits) == 1 else []

    def _word_features(self, cell: Cell, bits: list[int]) -> dict[str, int]:
        if cell.kind == "memrd_v2" and self._lut_ram and len(cell.inputs[0]) <= _LUT_RAM_ADDRESS:
            return {"lut_ram": len(bits)}
        if cell.kind in ("input", "memrd_v2"):
            return {}
        operands, width = [list(map(self._wire, word)) for word in cell.inputs], max(bits) + 1
        if cell.kind == "mul":
            return _product_features(operands, width)
        if cell.kind in ("add", "sub", "neg"):
            top = min(width, max(map(_significant, operands)) + 1)
            free = operands if cell.kind == "add" else operands[-1:]
            return {"adder": max(top - max(map(_trailing_zeros, free)), 0)}
        if cell.kind in ("shl", "shr", "sshr"):
            return {"shifter": min(len(bits), _significant(operands[0])) * len(operands[1])}
        if cell.kind in ("lt", "le", "gt", "ge"):
            return {"adder": max(map(_significant, operands))}
        return {"reduction": len(set(chain(*operands)).difference(_CONSTANTS))}

    def _wire(self, net: Net) -> Wire:
        if net not in self._wires:
            # A state's own name first, which also ends the recursion around its loop.
            self._wires[net] = self._port_bits.get(net, net), 0
            cell, bit = self._cells.driver(net)
            if cell.kind == "dff":
                self._wires[net] = self._register(net, cell.inputs[0][bit], cell.init >> bit & 1)
        return self._wires[net]

    def _register(self, net: Net, data: Net, initial: int) -> Wire:
        choices, bit = self._cells.driver(data)
        sources = choices.sources[bit] if choices.kind == "process" else [data]
        wires = {self._wire(source) for source in sources if source != net} - {(initial, 0)}
        if not wires:
            return initial, 0
        source, delay = wires.pop()
        return self._wires[net] if wires or source in (0, 1) else (source, delay + 1)


def _significant(word: list[Wire]) -> int:
    """Its width without the extension of its sign, or of zeros."""
    width = len(word)
    while width > 1 and word[width - 1] in (_ZERO, word[width - 2]):
        width -= 1
    return width


def _trailing_zeros(word: list[Wire]) -> int:
    return next((bit for bit, wire in enumerate(word) if wire != _ZERO), len(word))


def _product_features(operands: list[list[Wire]], width: int) -> dict[str, int]:
    """Yosys cuts each operand into slices of a tile's width, and leaves a last lone bit to LUTs."""
    signed = any(word[-1] != _ZERO for word in operands)
    bits = [_significant(word) + (signed and word[-1] == _ZERO) for word in operands]
    slices = prod(ceil(each / _TILE_BITS) for each in bits)
    tiles = prod(ceil((each - 1) / _TILE_BITS) for each in bits)
    return {"tile": tiles, "operand": sum(bits), "adder": (slices - 1) * width}
