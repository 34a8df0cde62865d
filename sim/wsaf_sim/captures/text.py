"""Text captures: finds the table between its titles and its footer, and reads the samples."""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path

import numpy as np

from wsaf_model.errors import InputError

from ..support.files import quoted
from .capture import Capture, channel, real_only
from .storage import Stretch, unpacked
from .text_cells import find_delimiter, split, spread, unbracketed
from .text_columns import choose_columns, names_iq
from .text_lines import Line, Lines, read_lines
from .text_numbers import is_complex, is_number
from .text_samples import Pairs, SampleReader, line_error

_MISSING = re.compile(r"#.*|n/?a|none|null")
_BROKEN_NUMBER = re.compile(r"[-+.(]*\d[-+.,\de()]*[ij]?")
_STARTS_AS_NUMBER = re.compile(r"\W*\d+[.,_]\d")
_DATE = re.compile(r"\d+([-.]\d+){2}")
_COMMON_FACTOR = re.compile(r"\s*[\d.]+e[+-]\d+ \*\s*")  # as MATLAB displays a matrix
_SPLIT_DECIMAL = re.compile(r"\s*(-0,\d+|[+-]?\d+,0\d+)\s*")
_HEADING_LINES = 20  # how far above the table its heading may be
_SURE_ROWS, _FAR_ABOVE = 16, 100
_MAX_COLUMNS = 8  # with more, and only a few lines, the samples run along the lines
_NUMBER = np.dtype(np.float64)


def open_text(path: Path, part: str | None) -> Capture:
    """The samples go to a nameless file, so that they take no memory while they are used."""
    table = _Table(path)
    pieces = (pairs.tobytes() for pairs in table.pairs(part))
    stored = unpacked(path, pieces, table.most_samples * 2 * _NUMBER.itemsize)
    length, columns = stored.interleaved(_NUMBER)
    if not table.heading and length >= _SURE_ROWS and (title := _likely_title(stored)):
        table.warnings.append(
            f"{quoted(path)}: its first numbers, {title[0]:g} and {title[1]:g}, were taken "
            "as a sample; delete them if they are a heading"
        )
    return Capture(path, (path,), None, length, channel(columns, None, path), tuple(table.warnings))


class _Table:
    def __init__(self, path: Path) -> None:
        self.warnings: list[str] = []
        self._path = path
        self._lines, self._comments = read_lines(path, unbracketed)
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
        self.heading, self._body = self._heading_and_body()
        self._sample = [row for row in map(self._cells, spread(self._body)) if self._fits(row)]
        if not self._sample:
            raise line_error(path, self._body[0].number, "no table starts here; correct the line")
        self._lying = self._lying_samples()
        self.most_samples = len(self._lying or self._body)

    def pairs(self, part: str | None) -> Iterator[Pairs]:
        heading, body = self.heading, self._body
        may_be_one_column = self._delimiter == "," and self._width == 2 and not heading
        if may_be_one_column and not self._lying and _split_decimals(body):
            raise real_only(self._path)
        sample = spread(self._lying) or self._sample
        columns = choose_columns(heading, sample, part, self._path)
        reader = SampleReader(self._path, len(sample[0]), columns)
        if self._lying:
            number = body[0].number
            yield reader.of_rows((number, cells) for cells in self._lying)
        else:
            yield from (reader.of_page(page, self._delimiter, heading) for page in body.pages)
        reader.finish()

    def _lying_samples(self) -> Sequence[Sequence[str]]:
        """If the samples run along the lines, each column; the first may become the heading."""
        few = len(self._body) == len(self._sample) <= 3
        vector = len(self._body) == 1 and all(map(is_complex, self._sample[0]))
        if not (vector or (few and self._width > _MAX_COLUMNS)):
            return []
        columns = list(zip(*self._sample, strict=True))
        self.heading = () if _has_number(columns[0]) else columns.pop(0)
        return columns

    def _heading_and_body(self) -> tuple[Sequence[str], Lines]:
        lines = self._lines
        first = next(k for k, line in enumerate(lines) if not self._is_prose(line))
        end = next(k for k in range(len(lines), 0, -1) if not self._is_prose(lines[k - 1]))
        if self._numbers_its_columns(lines[first:end]):
            first += 1
        comments = self._comments[: bisect_left(self._comments, lines[first])][-_HEADING_LINES:]
        above = sorted([*lines[:first][-_HEADING_LINES:], *comments])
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
                raise line_error(self._path, line.number, "a common factor; save with writematrix")
        for line in chain(lines[max(first - 1, 0) : first], lines[end:]):
            cells = self._cells(line)
            if _STARTS_AS_NUMBER.match(line.text) or (
                _has_number(cells) and len(cells) == self._width
            ):
                self.warnings.append(
                    f"{quoted(self._path)}, line {line.number}: "
                    f"{line.text.strip()[:40]!r} was not taken as a sample"
                )
        # A comment counts as the heading only if it names I and Q.
        chosen = named or sorted({*headings} - {*comments})
        return self._names(chosen[-1]) if chosen else (), lines.between(first, end)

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


def _likely_title(stored: Stretch) -> list[float]:
    """The first pair, if it is like a count and a rate, or the 0,1 of pandas over integers."""
    size = 2 * _NUMBER.itemsize
    first: list[float] = np.frombuffer(stored.read(0, size), _NUMBER).tolist()
    pieces = stored.part(size, stored.size - size).pieces()
    rest = max(abs(np.frombuffer(piece, _NUMBER)).max() for piece in pieces)
    stands_out = max(map(abs, first)) / _FAR_ABOVE > rest > 0
    return first if stands_out or (first == [0, 1] and rest > _FAR_ABOVE) else []


def _split_decimals(body: Sequence[Line]) -> bool:
    """Whether two columns of integers are really one with a decimal comma, such as -0,05."""
    texts = [line.text for line in spread(body)]
    unsigned = not any(re.search(r"\.|,\s*[+-]", text) for text in texts)
    return unsigned and any(map(_SPLIT_DECIMAL.fullmatch, texts))


def _has_number(cells: Iterable[str]) -> bool:
    return any(map(is_number, cells))
