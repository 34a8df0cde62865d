"""Text captures: finds the table between its titles and its footer, and reads the samples."""

import re
from array import array
from collections import Counter
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wsaf_model.errors import InputError

from ..support.files import quoted
from .capture import Capture, Column, real_only
from .text_cells import Line, find_delimiter, read_lines, split, spread
from .text_columns import choose_columns, names_iq
from .text_numbers import NumberReader, is_complex, is_number

Row = tuple[int, Sequence[str]]  # a line's number and its cells

_MISSING = re.compile(r"#.*|n/?a|none|null")
_BROKEN_NUMBER = re.compile(r"[-+.(]*\d[-+.,\de()]*[ij]?")
_STARTS_AS_NUMBER = re.compile(r"\W*\d+[.,_]\d")
_DATE = re.compile(r"\d+([-.]\d+){2}")
_COMMON_FACTOR = re.compile(r"\s*[\d.]+e[+-]\d+ \*\s*")  # as MATLAB displays a matrix
_SPLIT_DECIMAL = re.compile(r"\s*(-0,\d+|[+-]?\d+,0\d+)\s*")
_HEADING_LINES = 20  # how far above the table its heading may be
_SURE_ROWS, _FAR_ABOVE = 16, 100
_MAX_COLUMNS = 8  # with more, and only a few lines, the samples run along the lines


def open_text(path: Path, part: str | None) -> Capture:
    table = _Table(path)
    heading, sample, rows = table.upright()
    samples = _samples(path, rows, len(sample[0]), choose_columns(heading, sample, part, path))
    pairs = np.frombuffer(samples).reshape(-1, 2)
    if not heading and _starts_with_a_title(pairs):
        table.warnings.append(
            f"{quoted(path)}: its first numbers, {pairs[0, 0]:g} and {pairs[0, 1]:g}, were taken "
            "as a sample; delete them if they are a heading"
        )

    def read(start: int, count: int) -> NDArray[np.float64]:
        return pairs[start : start + count]

    iq = Column(read, 0, pairs.dtype), Column(read, 1, pairs.dtype)
    return Capture(path, (path,), None, len(pairs), iq, tuple(table.warnings))


class _Table:
    def __init__(self, path: Path) -> None:
        self.warnings: list[str] = []
        self._path = path
        self._lines, self._comments = read_lines(path)
        self._delimiter = find_delimiter(self._lines) if self._lines else ","
        numeric = [row for row in map(self._cells, spread(self._lines)) if _has_number(row)]
        if not numeric:
            raise InputError(
                f"{quoted(path)} holds no numbers: save I and Q in two columns, "
                "or one column of numbers like 1+2j"
            )
        # What most lines with numbers look like; on a tie the last, since titles come first.
        shapes = Counter(tuple(map(is_number, row)) for row in reversed(numeric))
        self._numeric = shapes.most_common(1)[0][0]
        self._width = len(self._numeric)
        # With the empty cells at the end of a row, which a heading may still name.
        texts = [line.text for line in spread(self._lines) if self._fits(self._cells(line))]
        marks = min((text.count(self._delimiter) for text in texts), default=0)
        self._fields = 0 if self._delimiter == " " else marks + 1

    def upright(self) -> tuple[Sequence[str], Sequence[Sequence[str]], Iterable[Row]]:
        """The heading, a sample of the rows, and all rows, with one sample to a row."""
        heading, body = self._heading_and_body()
        sample = [row for row in map(self._cells, spread(body)) if self._fits(row)]
        if not sample:
            raise _error(self._path, body[0].number, "no table starts here; correct the line")
        few = len(body) == len(sample) <= 3
        vector = len(body) == 1 and all(map(is_complex, sample[0]))
        if vector or (few and self._width > _MAX_COLUMNS):
            columns = list(zip(*sample, strict=True))
            heading = () if _has_number(columns[0]) else columns.pop(0)
            return heading, spread(columns), ((body[0].number, row) for row in columns)
        if self._delimiter == "," and self._width == 2 and not heading and _split_decimals(body):
            raise real_only(self._path)
        rows = ((line.number, self._cells(line)) for line in body)
        return heading, sample, (row for row in rows if not heading or row[1] != heading)

    def _heading_and_body(self) -> tuple[Sequence[str], list[Line]]:
        lines = self._lines
        first = next(k for k, line in enumerate(lines) if not self._is_prose(line))
        end = next(k for k in range(len(lines), 0, -1) if not self._is_prose(lines[k - 1]))
        if self._numbers_its_columns(lines[first:end]):
            first += 1
        above = sorted(lines[:first] + [c for c in self._comments if c < lines[first]])
        headings = [line for line in above[-_HEADING_LINES:] if self._is_heading(line)]
        named = [line for line in headings if names_iq(self._names(line))]
        if named:  # below that heading, a damaged row must not pass for a title
            first = next(
                k
                for k, line in enumerate(lines)
                if k == first or (line > named[-1] and _has_number(self._cells(line)))
            )
        for line in lines[:first]:
            if _COMMON_FACTOR.fullmatch(line.text):
                raise _error(self._path, line.number, "a common factor; save with writematrix")
        for line in lines[max(first - 1, 0) : first] + lines[end:]:
            cells = self._cells(line)
            if _STARTS_AS_NUMBER.match(line.text) or (
                _has_number(cells) and len(cells) == self._width
            ):
                self.warnings.append(
                    f"{quoted(self._path)}, line {line.number}: "
                    f"{line.text.strip()[:40]!r} was not taken as a sample"
                )
        # A comment counts as the heading only if it names I and Q.
        chosen = named or sorted({*headings} - {*self._comments})
        return self._names(chosen[-1]) if chosen else (), lines[first:end]

    def _is_prose(self, line: Line) -> bool:
        """Whether a line before or after the table is a title, a setting or a total."""
        cells = self._cells(line)
        if self._fits(cells):
            return False
        filled = [cell for cell in cells if cell]
        if not filled:
            return True
        if is_number(filled[0]) and not all(map(is_number, filled)):  # such as "4096 samples"
            return len(cells) != self._width
        if _MISSING.fullmatch(filled[0]) or is_number(filled[0]):
            return False
        is_date = len(cells) != self._width and _DATE.fullmatch(filled[0])
        return bool(is_date or not _BROKEN_NUMBER.fullmatch(filled[0]))

    def _fits(self, cells: Sequence[str]) -> bool:
        if len(cells) != self._width or (cells[0].startswith("total") and self._width > 1):
            return False
        return all(is_number(c) for c, wanted in zip(cells, self._numeric, strict=True) if wanted)

    def _is_heading(self, line: Line) -> bool:
        names = self._names(line)
        over_empty_cells = self._width < len(names) <= self._fields and names_iq(names)
        return (len(names) == self._width or over_empty_cells) and not _has_number(names)

    def _names(self, line: Line) -> list[str]:
        """A heading may have a delimiter of its own, or leave out the name of an index."""
        choices = [split(line.text, mark) for mark in (self._delimiter, ",", " ")]
        if self._width < len(choices[0]) <= self._fields:
            return choices[0]
        choices += [["", *names] for names in choices if names_iq(names)]
        return next((names for names in choices if len(names) == self._width), choices[0])

    def _numbers_its_columns(self, lines: Sequence[Line]) -> bool:
        """Whether the first line is the heading that pandas makes up: 0, 1 and so on."""
        if len(lines) < 2 or not (cells := self._cells(lines[0])):
            return False
        names = cells if cells[0] else cells[1:]
        integers = all(re.fullmatch(r"[+-]?\d*", cell) for cell in self._cells(lines[1]))
        counted = names == [str(k) for k in range(len(names))]
        return counted and (not integers or not (cells[0] or self._fits(cells)))

    def _cells(self, line: Line) -> list[str]:
        return split(line.text, self._delimiter)


def _samples(path: Path, rows: Iterable[Row], width: int, columns: list[int]) -> "array[float]":
    parts, numbers = array("d"), NumberReader()
    for line, cells in rows:
        if len(cells) != width:
            problem = f"{len(cells)} values where the other lines have {width}; correct the line"
            raise _error(path, line, problem)
        sample = len(parts) // 2
        for column in columns:
            try:
                value = numbers.read(cells[column], line)
            except ValueError:
                problem = f"{cells[column][:40]!r} is not a number; correct it"
                raise _error(path, line, problem) from None
            if value - value != 0:
                raise _error(path, line, f"sample {sample} is NaN or infinite; correct it")
            if value.imag and len(columns) == 2:
                raise _error(path, line, "a complex number where I or Q should be; correct it")
            parts.extend((value.real, value.imag) if len(columns) == 1 else (value.real,))
    if doubt := numbers.ambiguous():
        line, number = doubt
        problem = f"{number!r} may be a fraction or thousands; save it without grouping of digits"
        raise _error(path, line, problem)
    return parts


def _starts_with_a_title(pairs: NDArray[np.float64]) -> bool:
    """Such as a count and a rate, or the 0,1 that pandas puts over integers."""
    if len(pairs) < _SURE_ROWS:
        return False
    first, rest = abs(pairs[0]).max(), abs(pairs[1:]).max()
    return bool(
        first / _FAR_ABOVE > rest > 0 or (pairs[0].tolist() == [0, 1] and rest > _FAR_ABOVE)
    )


def _split_decimals(body: Sequence[Line]) -> bool:
    """Whether two columns of integers are really one with a decimal comma, such as -0,05."""
    texts = [line.text for line in spread(body)]
    unsigned = not any(re.search(r"\.|,\s*[+-]", text) for text in texts)
    return unsigned and any(map(_SPLIT_DECIMAL.fullmatch, texts))


def _has_number(cells: Iterable[str]) -> bool:
    return any(map(is_number, cells))


def _error(path: Path, line: int, problem: str) -> InputError:
    return InputError(f"{quoted(path)}, line {line}: {problem}")
