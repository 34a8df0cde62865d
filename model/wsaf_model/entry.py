"""What the signal table says about one signal."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import reduce
from operator import add
from typing import Literal

from .fixed.formats import Span
from .structure import Structure

Kind = Literal["input", "flag", "control", "constant", "point", "derived"]
Count = Literal["taps", "control_points", "order", "trend_terms"]
Terms = Callable[["Spans"], list[Span]]


@dataclass(frozen=True)
class Entry:
    name: str
    kind: Kind
    block: str
    meaning: str
    terms: Terms = lambda f: []
    """At full precision. A point quantises their sum; a derived signal is their sum."""
    signed: bool = False
    complex: bool = False
    count: Count | None = None
    when: str | None = None
    """The property of the structure without which the signal does not exist."""
    like: str | None = None
    """The point whose format this one takes."""
    clamps: bool = False
    """The additions rely on its saturation, so with them on the float twin has it too."""
    carried: bool = False
    """The next sample reads it, so it is part of the state."""

    def used(self, structure: Structure) -> bool:
        return self.when is None or bool(getattr(structure, self.when))


class Spans:
    """Each signal's range as an attribute; zero if it does not exist. `size` is the structure."""

    def __init__(self, entries: Mapping[str, Entry], structure: Structure) -> None:
        self._entries = entries
        self.size = structure
        self.time = structure.time_constants

    def __getattr__(self, name: str) -> Span:
        entry = self._entries[name]
        if not entry.used(self.size):
            return Span(0, 0)
        if entry.kind == "flag":
            return Span(0, 1)
        if entry.kind == "derived":
            return reduce(add, entry.terms(self))
        return self.size.formats[entry.like or name].span(entry.signed)
