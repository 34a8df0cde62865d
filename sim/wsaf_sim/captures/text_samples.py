"""From the rows of a text table to pairs of I and Q, a page at a time."""

import re
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wsaf_model.errors import InputError

from ..support.files import quoted
from .text_breaks import second_signal
from .text_cells import split
from .text_lines import Line, Page
from .text_numbers import NumberReader

Row = tuple[int, Sequence[str]]  # a line's number and its cells
Pairs = NDArray[np.float64]

_CHANNEL_NAME = re.compile(r"([tr]x|y|ch|channel|trace) ?[\d_]{0,5}:?")


class SampleReader:
    """`columns`, of rows that are `width` wide, are I and Q, or one of complex numbers."""

    def __init__(self, path: Path, width: int, columns: list[int]) -> None:
        self._path, self._width, self._columns = path, width, columns
        self._numbers, self._count = NumberReader(), 0
        self.repeated_heading: int | None = None
        """The first line below the top on which the heading was found."""

    def of_page(self, page: Page, delimiter: str, heading: Sequence[str]) -> Pairs:
        """A `heading` that comes again is passed over."""
        if (pairs := self._at_once(page, delimiter)) is not None:
            self._count += len(pairs)
            return pairs
        rows = [(line.number, split(line.text, delimiter)) for line in page.lines()]
        again = {number for number, cells in rows if heading and cells == heading}
        self.repeated_heading = self.repeated_heading or min(again, default=None)
        return self.of_rows(row for row in rows if row[0] not in again)

    def of_rows(self, rows: Iterable[Row]) -> Pairs:
        return np.fromiter((self._sample(*row) for row in rows), complex).view(float).reshape(-1, 2)

    def finish(self) -> None:
        refuse_ambiguous(self._path, self._numbers)

    def _at_once(self, page: Page, delimiter: str) -> Pairs | None:
        """Many times faster. None if any cell needs a closer look, or a message."""
        if len(self._columns) != 2 or not page.is_plain() or self._numbers.may_doubt(page.text):
            return None
        try:
            table = np.loadtxt(
                page.text.split("\n"), delimiter=delimiter.strip(" ") or None, ndmin=2
            )
        except ValueError:
            return None
        if table.shape != (len(page.numbers), self._width) or not np.isfinite(table).all():
            return None
        self._numbers.saw(abs(table[:, self._columns]).max())
        return table[:, self._columns]

    def _sample(self, line: int, cells: Sequence[str]) -> complex:
        if len(cells) == 1 < self._width and _CHANNEL_NAME.fullmatch(cells[0]):
            raise line_error(self._path, line, second_signal(f"{cells[0]!r} parts the rows"))
        check_width(self._path, line, cells, self._width)
        values = [self._value(cells[column], line) for column in self._columns]
        self._count += 1
        return complex(values[0].real, values[1].real) if len(values) == 2 else values[0]

    def _value(self, cell: str, line: int) -> complex:
        try:
            value = self._numbers.read(cell, line)
        except ValueError:
            problem = f"{cell[:40]!r} is not a number"
        else:
            if value - value != 0:
                problem = f"sample {self._count} is NaN or infinite"
            elif value.imag and len(self._columns) == 2:
                problem = "a complex number where I or Q should be"
            else:
                return value
        raise line_error(self._path, line, f"{problem}; correct it")


def check_width(path: Path, line: int, cells: Sequence[str], width: int) -> None:
    if len(cells) != width:
        problem = f"{len(cells)} values where the other lines have {width}"
        raise line_error(path, line, f"{problem}; correct the line")


def refuse_ambiguous(path: Path, numbers: NumberReader) -> None:
    """A number that the whole file has left so."""
    if doubt := numbers.ambiguous():
        line, text = doubt
        problem = f"{text!r} may be a fraction or thousands; save it without grouping of digits"
        raise line_error(path, line, problem)


def line_error(path: Path, line: int, problem: str) -> InputError:
    return InputError(at_line(path, line, problem))


def at_line(path: Path, line: int, problem: str) -> str:
    return f"{quoted(path)}, line {line}: {problem}"


def not_a_sample(path: Path, line: Line) -> str:
    return at_line(path, line.number, f"{line.text.strip()[:40]!r} was not taken as a sample")
