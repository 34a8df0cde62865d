"""The signal table worked out for one structure: every width, and whether the model holds it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache, reduce
from operator import add

from . import checks
from .constants import cosine_codes, start_weights, to_codes, transform_matrix
from .entry import Entry, Spans
from .errors import InputError
from .fixed.formats import OVERFLOWS, ROUNDINGS, Format, Span
from .signals import SIGNALS
from .structure import Structure

LEARNT = ("w", "q", "ab")
STATUS = (
    *("rx_power", "error_power", "subtract", "gear"),
    *("clip_count", "saturation_count", "limiter_count", "restart_count"),
)
MAX_WIDTH = 32
MAX_EXACT_WIDTH = 62  # int64, less a bit for an unsigned sum's sign and one for the rounding bias
FORMAT_NAMES = tuple(
    name for name, e in SIGNALS.items() if e.kind not in ("flag", "derived") and not e.like
)


@dataclass(frozen=True)
class Row:
    entry: Entry
    span: Span
    format: Format
    terms: tuple[Span, ...]
    shape: tuple[int, ...]
    """The vector's length, if it is one, then 2 if it is complex."""

    used: bool

    @property
    def exact(self) -> Span:
        """The sum of the terms, before it is quantised."""
        total = reduce(add, self.terms)
        return total.aligned(max(total.frac, self.span.frac))

    @property
    def can_overflow(self) -> bool:
        """False where the ranges of the operands prove that it cannot."""
        if self.entry.kind != "point" or not self.used:
            return False
        exact, span = self.exact, self.span.aligned(self.exact.frac)
        lsb = 1 << (exact.frac - self.span.frac)
        headroom = lsb if self.format.rounding == "floor" else (lsb + 1) // 2
        return exact.low <= span.low - lsb + headroom - 1 or exact.high >= span.high + headroom


def build_table(structure: Structure) -> dict[str, Row]:
    """A row for each signal of `SIGNALS`. Refuses formats that would not give exact results."""
    _check_formats(structure)
    return _table(structure, tuple(sorted(structure.formats.items())))


@lru_cache(maxsize=64)
def _table(structure: Structure, formats_now: object) -> dict[str, Row]:
    """`formats_now` keeps the cache right even if a caller changes the mapping of formats."""
    spans = Spans(SIGNALS, structure)
    _check_ranges(structure, spans)
    table = {name: _row(entry, spans) for name, entry in SIGNALS.items()}
    for name, row in table.items():
        key = f"formats.{row.entry.like or name}"
        if row.terms and row.exact.width > MAX_EXACT_WIDTH:
            raise InputError(
                f"{key} ({row.entry.meaning}) needs {row.exact.width} bits before it is "
                f"rounded and the model holds {MAX_EXACT_WIDTH}; narrow its operands"
            )
        if (
            row.entry.kind == "point"
            and row.used
            and row.exact.frac - row.span.frac >= row.exact.width
        ):
            raise InputError(
                f"{key} ({row.entry.meaning}) would round every value away; "
                "give it more fraction bits, or its operands more range"
            )
    return table


def _row(entry: Entry, spans: Spans) -> Row:
    span: Span = getattr(spans, entry.name)
    count = (getattr(spans.size, entry.count),) if entry.count else ()
    given = spans.size.formats.get(entry.like or entry.name, Format(span.width, span.frac))
    used = entry.used(spans.size)
    shape = count + (2,) * entry.complex
    return Row(entry, span, given, tuple(entry.terms(spans)) if used else (), shape, used)


def _check_formats(structure: Structure) -> None:
    checks.known_keys("formats.", dict(structure.formats), FORMAT_NAMES)
    for name in FORMAT_NAMES:
        given, key = structure.formats.get(name), f"formats.{name}"
        if not isinstance(given, Format):
            raise checks.refuse(key, given, "a Format")
        checks.integer(f"{key}.width", given.width, 2, MAX_WIDTH)
        checks.integer(f"{key}.frac", given.frac, -16, 40)
        checks.choice(f"{key}.rounding", given.rounding, ROUNDINGS)
        checks.choice(f"{key}.overflow", given.overflow, OVERFLOWS)
    gain = structure.formats["bin_gain_log2"]
    checks.integer("formats.bin_gain_log2.width", gain.width, 2, 4)
    if gain.frac:
        raise checks.refuse("formats.bin_gain_log2.frac", gain.frac, "0, as the gains are shifts")


def _check_ranges(structure: Structure, f: Spans) -> None:
    if f.r.frac + structure.knot_log2 < 1:
        wanted = f"at least {1 - structure.knot_log2}, to tell places between two knots apart"
        raise checks.refuse("formats.r.frac", f.r.frac, wanted)
    start = start_weights(structure)
    needs = {
        "r": ("the last knot", structure.segments * structure.knot_spacing - f.r.lsb),
        "cosine": ("the transform's largest entry", transform_matrix(structure).max()),
        "w": ("the largest weight at the start", abs(start).max()),
    }
    for name, (what, value) in needs.items():
        span: Span = getattr(f, name)
        if span.high * span.lsb < value:
            raise InputError(
                f"formats.{name} ends at {span.high * span.lsb:.4g}, below {what} ({value:.4g}); "
                "raise its width or lower its frac"
            )
    if not cosine_codes(structure).any():
        raise InputError("formats.cosine rounds the whole transform to zero; raise its frac")
    if not to_codes(start, structure.formats["w"]).any():
        raise InputError(
            "structure.start_gain rounds to zero weights, from which nothing is learnt; "
            "raise it or formats.w.frac"
        )
