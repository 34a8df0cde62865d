"""Finds a table of numbers between its titles and its footer, and reads the samples."""

import re
from bisect import bisect_left
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from pathlib import Path

from wsaf_model.errors import InputError

from ..support.files import quoted
from . import text_breaks
from .capture import real_only
from .text_cells import find_delimiter, split, spread
from .text_columns import choose_columns, names_iq
from .text_lines import Line, Lines, Text
from .text_numbers import is_complex, is_number
from .text_samples import Pairs, SampleReader, at_line, line_error, not_a_sample
from .text_signals import mixed_signals, named_label

_MISSING = re.compile(r"#.*|n/?a|none|null")
_BROKEN_NUMBER = re.compile(r"[-+.(]*\d[-+.,\de()]*[ij]?")
_STARTS_AS_NUMBER = re.compile(r"\W*\d+[.,_]\d")
_DATE = re.compile(r"\d+([-.]\d+){2}")
_COMMON_FACTOR = re.compile(r"\s*[\d.]+e[+-]\d+ \*\s*")  # as MATLAB displays a matrix
_SPLIT_DECIMAL = re.compile(r"\s*(-0,\d+|[+-]?\d+,0\d+)\s*")
_HEADING_LINES = 20  # how far above the table its heading may be
_FIRST_ROWS = 32
_MAX_COLUMNS = 8  # with more, and only a few lines, the samples run along the lines


class Table:
    def __init__(self, path: Path, text: Text) -> None:
        self.warnings: list[str] = []
        self.columns: list[int] = []
        """Of the samples, once they have been read."""
        self._path, self._text = path, text
        self._lines, self._comments = text.content, text.comments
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
        self._top, self.heading, self._body = self._heading_and_body()
        self._sample = self._rows(spread(self._body))
        if not self._sample:
            raise line_error(path, self._body[0].number, "no table starts here; correct the line")
        self._lying = self._lying_samples()
        self.most_samples = len(self._lying or self._body)

    def pairs(self, part: str | None) -> Iterator[Pairs]:
        heading, body = self.heading, self._body
        may_be_one_column = self._delimiter == "," and self._width == 2 and not heading
        if may_be_one_column and not self._lying and _split_decimals(body):
            raise real_only(self._path)
        if self._lying:
            self.columns = choose_columns(heading, spread(self._lying), part, self._path)
            reader = SampleReader(self._path, len(self._lying[0]), self.columns)
            yield reader.of_rows((body[0].number, cells) for cells in self._lying)
        else:
            rows = self._one_signal(part)
            reader = SampleReader(self._path, self._width, self.columns)
            yield from (reader.of_page(page, self._delimiter, heading) for page in rows.pages)
            self._warn_of_breaks(rows, reader.repeated_heading)
        reader.finish()

    def _one_signal(self, part: str | None) -> Lines:
        """Its rows. Also chooses its columns."""
        rows = self._body
        label, part = named_label(self.heading, self._varied(rows), part)
        if label:
            column, value = label
            # A damaged row stays, to be refused.
            rows = rows.where(
                lambda line: len(row := self._cells(line)) != self._width or row[column] == value
            )
        if not (sample := self._rows(spread(rows)) if label else self._sample):
            raise InputError(f"{quoted(self._path)} has no row marked {value!r}: name another")
        self.columns = choose_columns(self.heading, sample, part, self._path)
        if mixed := mixed_signals(self._path, self.heading, self._varied(rows), self.columns):
            if mixed.sure and not part:
                raise InputError(mixed.message)
            self.warnings.append(mixed.message)
        return rows

    def _warn_of_breaks(self, rows: Lines, repeated_heading: int | None) -> None:
        others = [k for k in range(self._width) if self._numeric[k] and k not in self.columns]
        breaks = [
            *text_breaks.between_rows(self._text, self._body, self._top, self._width),
            *text_breaks.in_the_axis(rows, self._cells, others[:_MAX_COLUMNS]),
        ]
        if repeated_heading:
            breaks.append((repeated_heading, text_breaks.second_signal("the heading comes again")))
        self.warnings += [at_line(self._path, *each) for each in breaks]

    def _rows(self, lines: Iterable[Line]) -> list[list[str]]:
        return [row for row in map(self._cells, lines) if self._fits(row)]

    def _varied(self, lines: Lines) -> list[list[str]]:
        """With rows that follow each other, as every nth may be of one signal."""
        return self._rows(sorted({*lines[:_FIRST_ROWS], *spread(lines)}))

    def _lying_samples(self) -> Sequence[Sequence[str]]:
        """If the samples run along the lines, each column; the first may become the heading."""
        few = len(self._body) == len(self._sample) <= 3
        vector = len(self._body) == 1 and all(map(is_complex, self._sample[0]))
        if not (vector or (few and self._width > _MAX_COLUMNS)):
            return []
        columns = list(zip(*self._sample, strict=True))
        self.heading = () if _has_number(columns[0]) else columns.pop(0)
        return columns

    def _heading_and_body(self) -> tuple[int, Sequence[str], Lines]:
        """With the number of the heading's line, or else of the first row's."""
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
            as_wide = _has_number(cells) and len(cells) == self._width
            labelled = self._width > 1 and self._fits(cells[1:])
            if as_wide or labelled or _STARTS_AS_NUMBER.match(line.text):
                self.warnings.append(not_a_sample(self._path, line))
        # A comment counts as the heading only if it names I and Q.
        chosen = named or sorted({*headings} - {*comments})
        heading = self._names(chosen[-1]) if chosen else ()
        # A title of as many words as there are columns may have an empty row below it.
        is_sure = named or (chosen and len(self._cells(chosen[-1])) == self._width)
        top = chosen[-1] if is_sure else lines[first]
        return top.number, heading, lines.between(first, end)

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


def _split_decimals(body: Sequence[Line]) -> bool:
    """Whether two columns of integers are really one with a decimal comma, such as -0,05."""
    texts = [line.text for line in spread(body)]
    unsigned = not any(re.search(r"\.|,\s*[+-]", text) for text in texts)
    return unsigned and any(map(_SPLIT_DECIMAL.fullmatch, texts))


def _has_number(cells: Iterable[str]) -> bool:
    return any(map(is_number, cells))
