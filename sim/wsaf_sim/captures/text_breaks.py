"""Signs that the rows of a text table are not one unbroken run of samples."""

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from decimal import Decimal
from itertools import chain, islice, pairwise

import numpy as np

from .text_cells import spread
from .text_columns import names_iq
from .text_lines import Line, Lines, Text
from .text_numbers import NumberReader

Break = tuple[int, str]  # a line's number, and what is the matter there

_EMPTY_CELLS = re.compile(r"[ |]*[,;\t\"][\s,;|\"]*")
_NEW_SIGNAL = re.compile(r"(?<![a-z])[tr]x(?![a-z])|(?<![a-z])(channel|signal|ch) ?\d")
_SURE_ROWS = 16


def between_rows(text: Text, body: Lines, top: int, width: int) -> Iterator[Break]:
    """Lines that were passed over between the heading, on line `top`, and the last row."""
    first, last = body[0].number, body[-1].number
    voids = text.voids.numbered(first, last)
    # A rule, or a blank line, after every row is layout.
    layout = bool(voids) and _evenly_spaced(body)
    missing = (
        line.number
        for line in chain(text.voids.numbered(top, first), voids)
        if _EMPTY_CELLS.fullmatch(line.text)
        or (line.number > first and not layout and (width == 1 or line.text.strip()))
    )
    if number := next(missing, None):
        count = 1 + sum(1 for _ in missing)
        rows = "a row with no values was" if count == 1 else f"{count:,} rows with no values were"
        yield number, f"{rows} left out; if samples are missing, all later ones come early"
    for line in text.comments.numbered(first, last):
        if _NEW_SIGNAL.search(line.text) or names_iq(re.split(r"[,;\s]+", line.text)):
            yield (
                line.number,
                second_signal(f"the comment {line.text.strip()[:40]!r} parts the rows"),
            )
            return
    half = len(body) // 2
    if half >= _SURE_ROWS and not len(body) % 2:
        gap = body[half].number - body[half - 1].number - 1
        if 0 < gap == last + 1 - first - len(body):
            yield body[half].number, second_signal("a gap parts two equal halves")


def second_signal(sign: str) -> str:
    return f"{sign}; if another signal starts here, save it in a file of its own"


def in_the_axis(
    body: Lines, cells: Callable[[Line], list[str]], columns: Sequence[int]
) -> Iterator[Break]:
    """Where a time or an index among `columns` leaves its even pace."""
    places = sorted({*spread(range(len(body))), len(body) - 1})
    rows, start = [cells(body[k]) for k in places], list(map(cells, islice(body, _SURE_ROWS)))
    for column in columns:
        with suppress(ValueError, IndexError):  # a column of words
            steps = np.diff(_values(start, column))
            if len(steps) > 2 and not steps[::2].any() and (steps[1::2] > 0).all():
                yield body[1].number, "each time or index comes twice, as if of two signals"
                return
            if (k := _first_jump(places, _values(rows, column))) is not None:
                yield (
                    body[places[k]].number,
                    f"the time or index jumps by line {body[places[k + 1]].number}, "
                    "so rows are missing, repeated or of another signal",
                )
                return


def _first_jump(places: list[int], values: list[float]) -> int | None:
    if len(places) <= 2:
        return None
    rows, steps = np.diff(places), np.diff(values)
    pace = np.median(steps / rows)
    off = abs(steps - pace * rows)
    jitter = np.percentile(off, 60, method="lower")
    if not jitter < 0.1 * pace * rows[0]:  # it has no pace
        return None
    rounding = _last_digit(values) if pace % 1 else 0
    jumps = off > max(pace / 2, 10 * jitter, 1.5 * rounding)
    return int(jumps.argmax()) if jumps.any() else None


def _last_digit(values: list[float]) -> float:
    """What it is worth in the largest values, which have the fewest decimals."""
    largest = sorted(values, key=abs)[-_SURE_ROWS // 2 :]
    return 10.0 ** min(int(Decimal(repr(v)).normalize().as_tuple().exponent) for v in largest)


def _values(rows: Sequence[Sequence[str]], column: int) -> list[float]:
    values = [NumberReader().read(row[column], 0).real for row in rows]
    if not all(abs(value) < 1e100 for value in values):
        raise ValueError(column)
    return values


def _evenly_spaced(body: Lines) -> bool:
    step = body[1].number - body[0].number
    return len(body) > 2 and all(b.number - a.number == step for a, b in pairwise(body))
