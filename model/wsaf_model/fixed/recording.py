"""Follows the blocks through one sample, and notes each signal's format, range and memory."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce
from operator import or_
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError
from .formats import Format, Span, to_codes
from .graph import Graph, Node, Place
from .number import BIT, Fixed, constant, fixed, with_frac

MAX_EXACT_WIDTH = 62  # int64, less a bit for an unsigned sum's sign and one for the rounding bias

Kind = Literal["input", "flag", "control", "constant", "point", "derived"]


@dataclass(frozen=True)
class Entry:
    """What a block declares of a signal."""

    name: str
    kind: Kind
    block: str
    meaning: str
    default: Format | None = None
    signed: bool = False
    complex: bool = False
    count: str | int | None = None
    """Of a vector's elements: a number, or the name of a size of the structure."""
    like: str | None = None
    """The point whose format this one takes."""
    clamps: bool = False
    """The additions rely on its saturation, so with them on the float twin has it too."""
    register: Register | None = None


@dataclass(frozen=True)
class Register:
    """Where firmware finds a signal. Once released, an address or a bit keeps its meaning."""

    kind: Literal["setting", "status", "state"]
    address: int
    feature: int | None = None
    """Its bit in the register `features`, if some configurations lack it."""


@dataclass(frozen=True)
class Row:
    """A signal in one configuration."""

    entry: Entry
    span: Span
    format: Format
    shape: tuple[int, ...]
    """The vector's length, if it is one, then 2 if it is complex."""
    used: bool = True
    exact: Span | None = None
    """The range of its equation, before it is quantised."""
    sources: tuple[Node, ...] = field(default=(), compare=False, repr=False)

    @property
    def can_overflow(self) -> bool:
        """False where the ranges of the operands prove that it cannot."""
        if self.entry.kind != "point" or not self.exact:
            return False
        exact, span = self.exact, self.span.aligned(self.exact.frac)
        lsb = 1 << (exact.frac - self.span.frac)
        headroom = lsb if self.format.rounding == "floor" else (lsb + 1) // 2
        return exact.low <= span.low - lsb + headroom - 1 or exact.high >= span.high + headroom

    @cached_property
    def operands(self) -> frozenset[str]:
        """The signals whose values go into it; not those that only choose between values."""
        names, waiting = set(), list(self.sources)
        while waiting:
            node = waiting.pop()
            if node.op in ("load", "store"):
                names.add(node.place)
            else:
                waiting += node.operands[node.op == "select" :]
        return frozenset(names)


class Recording:
    """A signal that is read before it is assigned is the previous sample's, and so is state.

    The `driven` signals ignore their equations and come from outside, for the bench of one block.
    """

    def __init__(
        self,
        formats: Mapping[str, Format],
        sizes: object,
        clamping: bool,
        driven: Collection[str] = (),
    ) -> None:
        self.rows: dict[str, Row] = {}
        self.starts: dict[str, Sequence[Fixed]] = {}
        self._formats, self._sizes, self._clamping, self._driven = formats, sizes, clamping, driven
        self._values: dict[str, list[Fixed]] = {}
        self._carried: set[str] = set()
        self._effects: list[Node] = []

    def row(self, entry: Entry, span: Span | None = None, lanes: int = 0) -> Row:
        """A derived signal needs its range; it takes its length from its equation."""
        given = self._formats.get(entry.like or entry.name)
        span = given.span(entry.signed) if given else span or BIT
        count = getattr(self._sizes, entry.count) if isinstance(entry.count, str) else entry.count
        shape = (count or lanes,) * bool(count or lanes) + (2,) * entry.complex
        return Row(entry, span, given or Format(span.width, span.frac), shape)

    def read(self, entry: Entry, span: Span | None = None) -> list[Fixed]:
        if entry.name not in self._values:
            self._values[entry.name] = self.load(entry, span)
        return self._values[entry.name]

    def load(
        self, entry: Entry, span: Span | None = None, first: Fixed | None = None, lanes: int = 0
    ) -> list[Fixed]:
        """What the memory holds: all of a signal, or `lanes` elements from the `first` on."""
        if entry.name not in self.rows:
            if entry.kind == "derived" and not span:
                raise TypeError(f"{entry.name} is read before it is assigned; use Block.last")
            self.rows[entry.name] = self.row(entry, span)
            if entry.kind in ("point", "derived"):
                self._carried.add(entry.name)
        row, at = self.rows[entry.name], (first.node,) if first is not None else ()
        lanes = lanes if at else _lanes(row)
        return [
            Fixed(Node("load", at, row.span, lanes, entry.name, part), row.span, _unit(row))
            for part in range(1 + entry.complex)
        ]

    def assign(self, entry: Entry, parts: Sequence[Fixed], first: Fixed | None = None) -> None:
        """A point quantises what it is first given. Anything after that must fit it."""
        name, exact = entry.name, reduce(or_, (part.span for part in parts))
        row = self.rows.get(name) or self.row(entry, exact, parts[0].node.lanes)
        if first is None and any(part.node.lanes != _lanes(row) for part in parts):
            raise ValueError(f"{name} is declared with the shape {row.shape}")
        fresh = not row.exact
        if fresh:
            exact = exact.aligned(max(exact.frac, row.span.frac))
            self.rows.pop(name, None)  # the table lists signals in the order of their equations
            row = replace(row, exact=exact, sources=tuple(part.node for part in parts))
            self.rows[name] = row
        if name in self._driven:
            self._values[name] = self.load(entry)
            return
        fit = self._quantised if fresh and entry.kind == "point" else _fitted
        at = (first.node,) if first is not None else ()
        stored = [
            Node("store", (fit(row, part), *at), row.span, part.node.lanes, name, k)
            for k, part in enumerate(parts)
        ]
        self._effects += stored
        self._values[name] = [Fixed(node, row.span, _unit(row)) for node in stored]

    def start(self, entry: Entry, values: ArrayLike) -> list[Fixed]:
        """Real values for a vector after a reset."""
        row = self.row(entry)
        spread = np.broadcast_to(np.asarray(values, float), row.shape[:1])
        codes = to_codes(spread, row.format, signed=entry.signed)
        parts = [constant(codes, row.span.frac, spread), *[fixed(0)] * entry.complex]
        self.starts[entry.name] = parts
        return parts

    def reset(self, entry: Entry, parts: Sequence[Fixed], condition: Fixed) -> None:
        row = self.rows[entry.name]
        self._effects += [
            Node(
                "reset", (_fitted(row, part), condition.node), row.span, _lanes(row), entry.name, k
            )
            for k, part in enumerate(parts)
        ]

    def graph(self) -> Graph:
        """Refuses word lengths that would not give exact results."""
        if never := sorted(name for name in self._carried if not self.rows[name].exact):
            raise TypeError(f"{', '.join(never)} is read but never assigned; call its equation")
        places = {
            name: Place(row.span, _lanes(row), 1 + row.entry.complex, name in self._carried)
            for name, row in self.rows.items()
            if row.entry.kind != "constant"
        }
        graph, widest = Graph(self._effects, places), 0
        for node in graph.nodes:  # each step towards a signal must fit the model's int64 too
            widest = max(widest, node.span.width + (not node.span.signed))
            if node.op == "store" and widest > 64:
                raise _too_wide(self.rows[node.place], widest, 64)
        return graph

    def _quantised(self, row: Row, value: Fixed) -> Node:
        assert row.exact
        if row.exact.width > MAX_EXACT_WIDTH:
            raise _too_wide(row, row.exact.width, MAX_EXACT_WIDTH)
        if row.exact.frac - row.span.frac > row.exact.width:
            raise InputError(
                f"{_key(row)} would round every value away; "
                "give it more fraction bits, or its operands more range"
            )
        node = Node("quantise", (value.node,), row.span, value.node.lanes, row.entry.name)
        node.bits, node.format = value.span.frac - row.span.frac, row.format
        node.clamps = row.entry.clamps and self._clamping
        return node


def _fitted(row: Row, value: Fixed) -> Node:
    is_zero = not (value.span.low or value.span.high)
    if not is_zero and (value.span | row.span) != row.span:
        raise ValueError(f"{row.entry.name} holds {row.span!r}, and is given {value.span!r}")
    return with_frac(value, row.span.frac, value.unit).node


def _too_wide(row: Row, width: int, limit: int) -> InputError:
    operands = ", ".join(sorted(row.operands))
    return InputError(
        f"{_key(row)} needs {width} bits before any rounding, and the model holds {limit}; "
        f"narrow its operands: {operands}"
    )


def _key(row: Row) -> str:
    entry = row.entry
    name = entry.name if entry.kind == "derived" else f"formats.{entry.like or entry.name}"
    return f"{name} ({entry.meaning})"


def _lanes(row: Row) -> int:
    return row.shape[0] if len(row.shape) > row.entry.complex else 0


def _unit(row: Row) -> int:
    whole_number = row.entry.kind in ("flag", "derived") and not row.span.frac
    return 0 if whole_number else hash(row.entry.like or row.entry.name)
