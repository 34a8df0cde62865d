"""The blocks' equations worked out for one structure: every signal's format, and their graph."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from . import checks
from .core.block import Sample
from .core.loop import one_sample
from .fixed import Fixed, Format, Span
from .fixed.formats import OVERFLOWS, ROUNDINGS
from .fixed.graph import Graph
from .fixed.recording import Row
from .structure import CONTROLS, LEARNT, SIGNALS, STATUS, Structure

__all__ = ["FORMAT_NAMES", "LEARNT", "STATUS", "Equations", "Row", "equations_of"]

MAX_WIDTH = 32
FORMAT_NAMES = tuple(name for name, entry in SIGNALS.items() if entry.default)
_PORTS = (*(name for name, e in SIGNALS.items() if e.kind in ("input", "flag")), *CONTROLS)


@dataclass(frozen=True, eq=False)
class Equations:
    structure: Structure
    table: Mapping[str, Row]
    """A row for every signal of every block; `used` tells those that this structure has."""
    graph: Graph
    starts: Mapping[str, Sequence[Fixed]]
    """The parts of each state that is not zero after a reset."""
    keys_read: frozenset[str]


def equations_of(structure: Structure, driven: frozenset[str] = frozenset()) -> Equations:
    """Refuses formats that would not give exact results. A bench sets the `driven` signals."""
    _check_formats(structure.formats)
    return _worked_out(structure, tuple(sorted(structure.formats.items())), driven)


@lru_cache(maxsize=64)
def _worked_out(
    structure: Structure, formats: tuple[tuple[str, Format], ...], driven: frozenset[str]
) -> Equations:
    """`formats` keeps the cache right even if a caller changes the structure's mapping."""
    sample = Sample(structure, driven)
    one_sample(sample, structure.error_lag)
    table = {
        name: sample.rows.get(name) or replace(sample.row(SIGNALS[name], Span(0, 0)), used=False)
        for name in dict.fromkeys([*_PORTS, *sample.rows, *SIGNALS])
    }
    return Equations(structure, table, sample.graph(), sample.starts, frozenset(sample.keys_read))


def _check_formats(formats: Mapping[str, Format]) -> None:
    checks.known_keys("formats.", dict(formats), FORMAT_NAMES)
    for name in FORMAT_NAMES:
        given, key, default = formats.get(name), f"formats.{name}", SIGNALS[name].default
        if not isinstance(given, Format):
            raise checks.refuse(key, given, "a Format")
        narrowest = 1 if default and default.width == 1 else 2
        checks.integer(f"{key}.width", given.width, narrowest, MAX_WIDTH)
        checks.integer(f"{key}.frac", given.frac, -16, 40)
        checks.choice(f"{key}.rounding", given.rounding, ROUNDINGS)
        checks.choice(f"{key}.overflow", given.overflow, OVERFLOWS)
