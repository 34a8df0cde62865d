"""Counts the bits of adders, multiplexers and registers in one block, without synthesis.

This reads Amaranth's own netlist, which is not public API; pyproject.toml pins its series.
"""

from collections import Counter, defaultdict
from collections.abc import Hashable, Sequence
from math import ceil, prod
from typing import Any, NamedTuple

from amaranth.hdl import ClockDomain, Fragment, Value, _ir, _nir

Net = int  # 0 and 1 are the constants; otherwise a cell's number, then 16 bits for its output
Wire = tuple[Hashable, int]  # a source, and how many registers after it

_TILE_BITS = 18  # of an ECP5's MULT18X18D
_ZERO, _ONE = (0, 0), (1, 0)
_CONSTANTS = (_ZERO, _ONE)


class Count(NamedTuple):
    features: dict[str, int]
    port_registers: list[str]
    """Delayed copies of ports, which synthesis shares between blocks."""


def count(block: Any) -> Count:
    """Only what an output depends on is counted, and equal bits once, as synthesis would."""
    ports = {name: Value.cast(getattr(block, name)) for name in block.signature.members}
    fragment, sync, netlist = Fragment.get(block, None), ClockDomain("sync"), _nir.Netlist()
    fragment.add_domains(sync)
    fragment._propagate_domains_down()
    # Not `prepare`, which copies an expression for each of its uses.
    listed = [(None, port, None) for port in (sync.clk, sync.rst, *ports.values())]
    _ir._emit_netlist(netlist, _ir.Design(fragment, listed, hierarchy=("block",)))
    netlist.resolve_all_nets()
    return _Walk(netlist, ports).count()


class _Walk:
    def __init__(self, netlist: Any, ports: dict[str, Any]) -> None:
        self._cells = netlist.cells
        self._port_bits = {
            net: (name, bit)
            for name, port in ports.items()
            for bit, net in enumerate(netlist.signals[port])
            if net > 1
        }
        self._wires: dict[Net, Wire] = {}
        self._found: dict[str, set[Hashable]] = defaultdict(set)
        self._highest: dict[int, int] = {}  # of each cell that works on words, the top bit in use

    def count(self) -> Count:
        waiting, seen = list(self._cells[0].input_nets()), {0, 1}
        while waiting:
            if (net := waiting.pop()) not in seen:
                seen.add(net)
                waiting += self._visit(net)
        registers: set[Any] = self._found.pop("register", set())
        shared = frozenset(wire for wire in registers if isinstance(wire[0], tuple))
        features = Counter({name: len(bits) for name, bits in self._found.items()})
        features["register"] = len(registers - shared)
        for number, highest in self._highest.items():
            features.update(self._word_features(number, highest + 1, seen))
        return Count(dict(features), sorted(map(str, shared)))

    def _visit(self, net: Net) -> Sequence[Net]:
        """Notes what one bit costs, and gives the bits that it needs."""
        number, bit = divmod(net, 1 << 16)
        cell = self._cells[number]
        if isinstance(cell, _nir.FlipFlop):
            if self._wire(net) not in _CONSTANTS:
                self._found["register"].add(self._wire(net))
            return [cell.data[bit]]
        if isinstance(cell, _nir.AssignmentList):
            # One source, beside holding and resetting, is a flip-flop's own enable.
            sources = {self._wire(source) for source in _sources(cell, bit)} - set(_CONSTANTS)
            self._found["mux"].update((net, extra) for extra in range(len(sources) - 2))
            return [*_sources(cell, bit), *(choice.cond for choice in cell.assignments)]
        if isinstance(cell, _nir.Operator) and cell.operator in ("m", "&", "|", "^", "~"):
            inputs = [value[bit if len(value) > 1 else 0] for value in cell.inputs]
            wires = tuple(map(self._wire, inputs))
            if (varying := len(set(wires).difference(_CONSTANTS))) > 1 and wires[-1] != wires[-2]:
                self._found["mux" if varying == 3 else "gate"].add((cell.operator, wires))
            return inputs
        first = number not in self._highest
        self._highest[number] = max(bit, self._highest.get(number, 0))
        if not first or isinstance(cell, _nir.Top):
            return []
        needed = list(cell.input_nets())
        if isinstance(cell, _nir.SyncReadPort | _nir.AsyncReadPort):
            writers = (c for c in self._cells if isinstance(c, _nir.SyncWritePort))
            needed += [n for c in writers if c.memory == cell.memory for n in c.input_nets()]
        return needed

    def _word_features(self, number: int, width: int, used: set[Net]) -> dict[str, int]:
        cell = self._cells[number]
        if not isinstance(cell, _nir.Operator):
            return {}  # a memory is a block RAM, of which a part has plenty
        operands = [list(map(self._wire, value)) for value in cell.inputs]
        if cell.operator == "*":
            return _product_features(operands, width)
        if cell.operator in ("+", "-"):
            top = min(width, max(map(_significant, operands)) + 1)
            free = operands if cell.operator == "+" else operands[-1:]
            return {"adder": max(top - max(map(_trailing_zeros, free)), 0)}
        if cell.operator in ("<<", "u>>", "s>>"):
            outputs = sum((number << 16 | bit) in used for bit in range(width))
            return {"shifter": min(outputs, _significant(operands[0])) * len(operands[1])}
        if cell.operator[-1] in "<>" or cell.operator[-2:] in ("<=", ">="):
            return {"adder": max(map(_significant, operands))}
        return {"reduction": len({w for operand in operands for w in operand} - set(_CONSTANTS))}

    def _wire(self, net: Net) -> Wire:
        if net < 2:
            return net, 0
        if net not in self._wires:
            # A state's own name first, which also ends the recursion around its loop.
            self._wires[net] = self._port_bits.get(net, net), 0
            number, bit = divmod(net, 1 << 16)
            if isinstance(cell := self._cells[number], _nir.FlipFlop):
                self._wires[net] = self._register(net, cell.data[bit], cell.init >> bit & 1)
        return self._wires[net]

    def _register(self, net: Net, data: Net, initial: int) -> Wire:
        number, bit = divmod(data, 1 << 16)
        choices = self._cells[number]
        sources = _sources(choices, bit) if isinstance(choices, _nir.AssignmentList) else [data]
        wires = {self._wire(source) for source in sources if source != net} - {(initial, 0)}
        if not wires:
            return initial, 0
        source, delay = wires.pop()
        return self._wires[net] if wires or source in (0, 1) else (source, delay + 1)


def _sources(cell: Any, bit: int) -> list[Net]:
    covering = (each for each in cell.assignments if 0 <= bit - each.start < len(each.value))
    return [cell.default[bit], *(each.value[bit - each.start] for each in covering)]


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
