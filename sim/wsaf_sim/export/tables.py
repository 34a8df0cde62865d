"""Reads a text table of integers, as scripts, editors and spreadsheets save it."""

import csv
import re
import unicodedata
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from wsaf_model.errors import InputError

from ..captures.capture import file_size, reading
from ..support.files import quoted
from ..support.progress import say

VERSION = 1
_VERSION_LINE = re.compile(r"\W*wsaf (stimulus|writes) (\w+)")
# A spreadsheet's #N/A or #DIV/0! is a bad value, and no comment.
_COMMENT = re.compile(r"((?<!#)#(?!n/[av]\b|[\w/]+[!?]|#+[,;\t])|%\s|//).*")
_EMPTY = re.compile(r"[\s,;\"]*$|\"?sep=|```")
_NUMBER = re.compile(r"[+-]?\d+([.,]\d*)?(e[+-]?\d{1,2})?")
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")
_MAX_TITLE_LINES = 20


@dataclass(frozen=True)
class Line:
    path: Path
    number: int
    cells: dict[str, str]

    def error(self, problem: str) -> InputError:
        return InputError(f"{quoted(self.path)}, line {self.number}: {problem}")

    def integer(self, column: str, allowed: range) -> int:
        text = self.cells[column]
        if _GROUPED.fullmatch(text):
            raise self.error(f"{column} is {text!r}, which reads two ways; write only the digits")
        value = parse_integer(text)
        if value is None or value not in allowed:
            wanted = f"a whole number from {allowed[0]} to {allowed[-1]}"
            if text.startswith("0x") and allowed[0] < 0:
                wanted += ", with a minus sign in place of two's complement"
            raise self.error(f"{column} is {text[:40]!r}; it must be {wanted}")
        return value


def parse_integer(text: str) -> int | None:
    """Decimal, `0x` hexadecimal, or a float with nothing after the point, as NumPy saves it."""
    if len(text) > 40:
        return None
    if re.fullmatch(r"[+-]?(\d+|0x[0-9a-f]+)", text):
        return int(text, 16 if "x" in text else 10)
    if _NUMBER.fullmatch(text) and (value := Decimal(text.replace(",", "."))) == int(value):
        return int(value)
    return None


def read_table(
    path: Path, kind: str, required: Sequence[str], optional: Collection[str] = ()
) -> Iterator[Line]:
    """The rows under a heading that names the columns; with none, just `required`, in order."""
    lines = _content(path, kind)
    names, delimiter = list(required), _delimiter(lines[0][1]) if lines else None
    for place, (number, text) in enumerate(lines[:_MAX_TITLE_LINES]):
        cells = [re.sub(r"[\s-]+", "_", cell) for cell in _split(text, _delimiter(text))]
        if {*cells} & {*required}:
            if any(_is_data(title, len(required)) for _, title in lines[:place]):
                raise Line(path, number, {}).error("this heading follows rows; put it first")
            names, delimiter, lines = cells, _delimiter(text), lines[place + 1 :]
            _check_heading(Line(path, number, {}), names, required, optional)
            break
    for number, text in lines:
        cells = _split(text, delimiter)
        line = Line(path, number, dict(zip(names, cells, strict=False)))
        if len(cells) != len(names):
            raise line.error(
                f"{len(cells)} values for the {len(names)} columns {', '.join(names)[:80]}; "
                "correct the line, or name your columns in a heading"
            )
        yield line


def _check_heading(
    line: Line, names: list[str], required: Sequence[str], optional: Collection[str]
) -> None:
    known = [*required, *optional]
    for name in known:
        if names.count(name) > 1 or (name in required and name not in names):
            raise line.error(
                f"the heading must name {name} once; the columns are {', '.join(known)}"
            )
    if others := [name for name in names if name and name not in known]:
        say(f"warning: {quoted(line.path)}: ignoring {others}; the columns are {', '.join(known)}")


def _content(path: Path, kind: str) -> list[tuple[int, str]]:
    """Each line that is no comment and not empty, with its number."""
    file_size(path)
    with reading(path):
        data = path.read_bytes()
    wide = data.startswith((b"\xff\xfe", b"\xfe\xff"))
    # What is not UTF-8 can only matter in a title or a comment.
    text = data.decode("utf-16" if wide else "utf-8-sig", errors="replace")
    if "\0" in text:
        raise InputError(f"{quoted(path)} is not text; save the {kind} as CSV in UTF-8")
    text = unicodedata.normalize("NFKC", text).lower().replace("−", "-").replace("\x1a", "")
    lines = []
    for number, line in enumerate(re.split(r"\r\n?|\n", text), 1):
        if (stated := _VERSION_LINE.match(line)) and stated.groups() != (kind, str(VERSION)):
            wanted = f"{kind} of version {VERSION}; check the file, or use a newer wsaf"
            raise Line(path, number, {}).error(f"this is {stated[1]} {stated[2][:9]}, not {wanted}")
        # NumPy puts its heading in a comment.
        line = re.sub(r"^#\s*(?=(tx_i|beat)\W+(tx_q|register)\W)", "", line)
        if not _EMPTY.match(line := _COMMENT.sub("", line)):
            lines.append((number, line))
    return lines


def _delimiter(line: str) -> str | None:
    return next((mark for mark in ";\t," if mark in line.strip()), None)


def _split(line: str, delimiter: str | None) -> list[str]:
    if delimiter is None:
        return [cell.strip('"') for cell in line.split()]
    try:
        cells = [
            cell.strip()
            for cell in next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        ]
    except csv.Error:  # a line of enormous length
        return [line]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _is_data(line: str, columns: int) -> bool:
    cells = _split(line, _delimiter(line))
    return len(cells) >= columns and parse_integer(cells[0]) is not None
