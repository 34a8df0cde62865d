"""What a SigMF recording's segments say of breaks in it. Fields that make no sense are ignored."""

import math
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from datetime import datetime
from itertools import pairwise
from typing import Any

Segment = dict[str, Any]

_SETTINGS = {"core:frequency": "the frequency", "core:sample_rate": "the sample rate"}
_FINEST_DIGITS = 6  # of a second, in Python's datetime


def breaks(segments: Sequence[Segment], first: int, length: int, rate: float | None) -> list[str]:
    """The first of each kind. `first` is the index that the metadata gives the first sample."""
    placed = sorted(
        (s for s in segments if _number(s, "core:sample_start") is not None), key=_start
    )
    found: dict[str, list[str]] = {}
    for before, after in pairwise(placed):
        where = f"at sample {_start(after) - first:,}"
        for kind, what in _changes(before, after, rate):
            found.setdefault(kind, []).append(f"{where}, {what}")
    texts = [
        f"{text}{f' (the first of {len(others) + 1:,} such places)' * bool(others)}; "
        "its segments were read as one run of samples"
        for text, *others in found.values()
    ]
    if placed and (last := _start(placed[-1]) - first) > length:
        texts.append(f"a segment starts at sample {last:,} of {length:,}, so it may be cut off")
    return texts


def _changes(before: Segment, after: Segment, rate: float | None) -> Iterator[tuple[str, str]]:
    if lost := _lost(before, after, rate):
        yield "lost", f"{abs(lost):,} samples {'were lost' if lost > 0 else 'come again'}"
    for key, name in _SETTINGS.items():
        old, new = _number(before, key), _number(after, key)
        if old is not None and new is not None and old != new:
            yield key, f"{name} changes from {old / 1e6:.12g} to {new / 1e6:.12g} MHz"


def _lost(before: Segment, after: Segment, rate: float | None) -> int:
    """By the receiver's count of samples, or else by the time stamps as far as they resolve it."""
    held = _start(after) - _start(before)
    old, new = (_number(segment, "core:global_index") for segment in (before, after))
    if new is not None:
        return int(new - (_start(before) if old is None else old)) - held
    with suppress(KeyError, TypeError, ValueError):
        stamps = [segment["core:datetime"] for segment in (before, after)]
        start, end = map(datetime.fromisoformat, stamps)
        digits = max(len("".join(re.findall(r"\.(\d+)", stamp))) for stamp in stamps)
        lost = round((end - start).total_seconds() * (rate or math.nan)) - held
        if rate and abs(lost) > 1 + rate / 10 ** min(digits, _FINEST_DIGITS):
            return lost
    return 0


def _start(segment: Segment) -> int:
    return int(segment["core:sample_start"])


def _number(segment: Segment, key: str) -> float | None:
    value = segment.get(key)
    return value if isinstance(value, int | float) and abs(value) < 2**64 else None
