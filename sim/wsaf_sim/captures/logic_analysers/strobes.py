"""Which rows hold a sample: by the names of the strobes, or else by their pace."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from ..text_samples import Pairs
from .names import meaning, original, shared, tokens
from .probe import Probe
from .symptoms import changes

Rows = NDArray[np.bool_]
Levels = Mapping[Probe, Rows]

_VALID = re.compile(r"(?<!in)t?valid|vld|(?<![a-z])(dv|stb|strobe)(?![a-z])")
_ENABLE = re.compile(r"(?<![a-z])(ce|en|enable|we|wen)(?![a-z])")
_CHANNEL = re.compile(r"(?<![a-z])(tid|tdest|chan|channel|ch)(?![a-z\d])")
_NARROW_BITS = 8
_LONGEST_PERIOD = 16  # rows; a rarer pulse is more likely the mark of a frame
_MANY_EDGES = 16


def own(probes: Sequence[Probe], iq: Sequence[Probe]) -> list[Probe]:
    """The valid whose name says nothing that those of I and Q do not, and its ready."""
    said = tokens(iq[0].name) | tokens(iq[1].name)
    wires = [probe for probe in probes if probe.bits == 1]
    rank = {}
    for wire in filter(_is_valid, wires):
        if meaning(rest := _VALID.sub(" ", wire.name)) <= said:
            says = tokens(rest)
            rank[wire] = shared(wire.name, iq[0].name), says <= said, len(says)
    if not rank:
        return []
    valid = max(rank, key=rank.__getitem__)
    names = {re.sub("(.*)(valid|vld)", rf"\1{word}", valid.name) for word in ("ready", "rdy")}
    readies = [w for w in wires if w.name in names - {valid.name}] or [
        w for w in wires if original(w.name) in {*map(original, names)} - {original(valid.name)}
    ]
    return [valid, *readies[:1]]


def candidates(probes: Sequence[Probe]) -> list[Probe]:
    """Every wire, and the lowest bit of a narrow bus of valids or of a channel's number."""
    return [
        probe if probe.bits == 1 else replace(probe, part=range(1))
        for probe in probes
        if probe.bits == 1
        or (probe.bits <= _NARROW_BITS and (_is_valid(probe) or _CHANNEL.search(probe.leaf)))
    ]


def pacing(levels: Levels, pairs: Pairs) -> Rows:
    """The rows of the rarest strobe between whose pulses the bus only holds, or is zero."""
    steps, filled = changes(pairs), np.count_nonzero(pairs, axis=1)

    def paces(strobe: Probe, high: Rows) -> bool:
        at, steady = np.flatnonzero(high), _period(high) is not None
        if not (len(steps) and 1 < len(at) < len(high) and (steady or _is_valid(strobe))):
            return False
        holds = np.diff(np.searchsorted(at, steps)).all()
        return bool(holds or (steady and not filled[~high].any()))

    found = [high for strobe, high in levels.items() if paces(strobe, high)]
    return min(found, key=np.count_nonzero, default=np.ones(len(pairs), bool))


def suspects(levels: Levels, i: Probe, *, strobed: bool) -> Iterator[Probe]:
    """Those that come and go in the rows that were read, as a strobe or a channel's number does."""
    for probe, high in sorted(levels.items(), key=lambda item: not _is_valid(item[0])):
        if _is_valid(probe):
            suspect = not strobed and high.any() and not high.all()
        elif _ENABLE.search(probe.leaf) or _CHANNEL.search(probe.leaf):
            suspect = np.count_nonzero(np.diff(high)) >= _MANY_EDGES
        else:
            suspect = (_period(high) or np.inf) <= _LONGEST_PERIOD
        if suspect and (_is_valid(probe) or not _are_opposite(probe, i)):
            yield probe


def unequal_sides(levels: Levels, i: Probe, samples: int) -> Iterator[str]:
    counts = {s: high.sum() for s, high in levels.items() if _is_valid(s) and _are_opposite(s, i)}
    if counts and all(abs(count - samples) > 2 + samples / 100 for count in counts.values()):
        strobe, count = next(iter(counts.items()))
        yield (
            f"{str(i)!r} is valid in {samples:,} rows and {str(strobe)!r} high in {count:,}; "
            "give --tx-rate and --rx-rate, or name one strobe for both"
        )


def _period(high: Rows) -> float | None:
    """In rows, if it pulses steadily from the first row to the last."""
    at = np.flatnonzero(high)
    if not 2 < len(at) < 0.9 * len(high):
        return None
    period = float(np.median(np.diff(at)))
    return period if np.diff(at, prepend=-1, append=len(high)).max() <= 2 * period else None


def _is_valid(probe: Probe) -> bool:
    return bool(_VALID.search(probe.leaf))


def _are_opposite(a: Probe, b: Probe) -> bool:
    return {a.side, b.side} == {"tx", "rx"}
