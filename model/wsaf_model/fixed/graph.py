"""One sample's equations as operations on integer codes, and the memory that they work on.

This is all that the kernel, the fxpmath oracle and the C model know of the blocks.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count
from typing import Any, Literal

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .formats import Format, Span

Op = Literal[
    "number",  # `codes`; the float twin takes `unrounded` if there are any
    "add",
    "subtract",
    "multiply",
    "abs",
    "min",
    "max",
    "less",  # the comparisons, "and" and "or" give 0 or 1
    "at_most",
    "equal",
    "and",
    "or",
    "select",  # (condition, if true, if false)
    "shift",  # left, by `bits`
    "floor",  # right, by `bits`
    "power",  # 2^operand
    "bit_length",
    "quantise",  # into `format`, from `bits` more fraction bits; `place` counts the overflows
    "sum",  # of a vector's elements
    "lane",  # the element `position` of a vector
    "pick",  # (vector, index)
    "stack",  # a vector of the operands
    "matrix",  # the constant matrix `codes`, a column after a column, times the operand
    "load",  # from `place`; with an operand, from that element on
    "store",  # gives the operand that it stores; with a second one, from that element on
    "reset",  # (value, condition): stores only then
    "past",  # the operand of `position` samples ago, from a ring in `place`
    "window",  # the operand's last values, newest first, which `place` holds
]


@dataclass(eq=False, slots=True)
class Node:
    """`bits`, `codes`, `unrounded` and `format` follow word lengths, so code takes them as data."""

    op: Op
    operands: tuple[Node, ...]
    span: Span
    lanes: int = 0
    """The length of a vector, or 0. An operation spreads a scalar operand over its lanes."""
    place: str = ""
    part: int = 0
    position: int = 0
    bits: int = 0
    codes: tuple[int, ...] = ()
    unrounded: tuple[float, ...] = ()
    format: Format | None = None
    clamps: bool = False
    """The float twin saturates here too."""
    serial: int = field(default_factory=count().__next__)

    def rounding(self) -> tuple[int, int, int]:
        """(drop, bias, tie): a quantiser gives (code + bias + (code >> drop & tie)) >> drop."""
        assert self.format
        if self.bits <= 0 or self.format.rounding == "floor":
            return max(self.bits, 0), 0, 0
        tie = int(self.format.rounding == "half_even")
        return self.bits, (1 << (self.bits - 1)) - tie, tie


@dataclass(frozen=True)
class Place:
    """The memory of a signal, a window or a ring."""

    span: Span
    lanes: int
    parts: int
    carried: bool
    """The next sample reads it, so it is part of the state."""
    delay: int = 0
    """Of a ring: how many samples it reaches back."""

    @property
    def depth(self) -> int:
        """A power of two, so that the sample's number gives its slot in a ring by a mask."""
        return 1 << self.delay.bit_length()

    @property
    def stride(self) -> int:
        return max(self.lanes, 1)

    @property
    def size(self) -> int:
        return self.depth * self.parts * self.stride

    @property
    def shape(self) -> tuple[int, ...]:
        return (self.lanes,) * bool(self.lanes) + (2,) * (self.parts == 2)


class Graph:
    """The nodes that `effects` depend on, in the order in which the equations made them."""

    def __init__(self, effects: Iterable[Node], signals: Mapping[str, Place]) -> None:
        self.nodes = sorted(reached(effects), key=lambda node: node.serial)
        self.places = dict(signals)
        fed: dict[tuple[str, int], Op] = {}
        for node in self.nodes:
            if node.op == "past":
                source = node.operands[0].op
                if fed.setdefault((node.place, node.part), source) != source:
                    raise ValueError(f"{node.place} is fed both before and after its assignment")
            if node.op in ("past", "window"):
                known = self.places.get(node.place, Place(node.span, node.lanes, 1, True))
                parts, delay = max(known.parts, node.part + 1), max(known.delay, node.position)
                self.places[node.place] = Place(known.span, node.lanes, parts, True, delay)

    @cached_property
    def addresses(self) -> dict[str, int]:
        """In words. A place's first word counts overflows; its vectors start on a cache line."""
        addresses, free = {}, 0
        for name, place in self.places.items():
            addresses[name] = free + 1 + (-(free + 1) % 8 if place.lanes >= 8 else 0)
            free = addresses[name] + place.size
        return addresses | {"": free}

    def allocate(self, number: type[np.int64 | np.float64]) -> NDArray[Any]:
        return aligned(self.addresses[""], number)

    def words(self, name: str, time: int = 0) -> NDArray[np.int64]:
        """Where a place's numbers are, in its shape. A ring has a first axis, oldest first."""
        place, by_slot = self.places[name], self._words_by_slot[name]
        if not place.delay:
            return by_slot[0, ...]
        return by_slot[(time - place.delay + np.arange(place.delay)) % place.depth]

    @cached_property
    def _words_by_slot(self) -> dict[str, NDArray[np.int64]]:
        found = {}
        for name, place in self.places.items():
            words = np.arange(place.size) + self.addresses[name]
            by_part = words.reshape(place.depth, place.parts, place.stride)
            found[name] = by_part.swapaxes(1, 2).reshape(place.depth, *place.shape)
        return found

    @cached_property
    def outline(self) -> str:
        """All that compiled code depends on. The word lengths are not among it."""
        index = {node: k for k, node in enumerate(self.nodes)}
        steps = [
            (n.op, [index[o] for o in n.operands], n.lanes, n.place, n.part, n.position, n.clamps)
            for n in self.nodes
        ]
        return repr((steps, self.addresses))


def aligned(count: int, number: DTypeLike) -> NDArray[Any]:
    """Zeros that start on a cache line."""
    raw = np.zeros(count + 64, number)
    return raw[-raw.ctypes.data % 64 // raw.itemsize :][:count]


def reached(roots: Iterable[Node]) -> Iterator[Node]:
    seen, waiting = set(), list(roots)
    while waiting:
        node = waiting.pop()
        if node not in seen:
            seen.add(node)
            waiting += node.operands
            yield node
