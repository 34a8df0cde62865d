"""From the bytes of a text file to lines of cells."""

import csv
import json
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple, TypeVar

from wsaf_model.errors import InputError

from ..support.files import quoted
from .capture import file_size, reading
from .text_numbers import is_number

MAX_BYTES = 1 << 29
MAX_LINES = 1 << 24

_DELIMITERS = (";", "\t", "|", ",", " ")  # on a tie the first wins
_PLAIN = str.maketrans(
    {"−": "-", "–": "-", "’": "'", "“": '"', "”": '"', "\x1a": "", "\ufeff": "", "\u200b": ""}
    | dict.fromkeys("[]", " ")
)
# A spreadsheet's #N/A, #DIV/0! or #### is a bad value, and no comment.
_COMMENT = re.compile(r"\s*(?:#(?!n/?[av]\b|[\w/]+[!?]|#+[,;\t])|%|//|!)")
_TRAILING_COMMENT = re.compile(r"\s(?:#|%|//)\s.*")
_EMPTY = re.compile(r"[\s,;|\"]*$|\"?sep=|```|[-=_+|:\s]{4,}$")
# Those of (1+2j) and (1,2) only: to a spreadsheet, (1) may mean -1.
_PARENTHESES = re.compile(r"\(([^()\n]*[\d.fn][ij]) *\)|^ *\(([^()\n,]*,[^()\n,]*)\),? *$", re.M)
_ROW_OF_PAIRS = re.compile(r"^(?: *\([^(),\s]+,[^(),\s]+\)){2,} *$", re.M)  # as Octave saves one
_BLANKS_IN_COMPLEX = re.compile(r"(?<=[\d.]) {1,20}([+-]) {0,20}(?=-?[\d.,]+(?:e[+-]?\d+)? ?[ij])")
_SAMPLE_LINES = 256

T = TypeVar("T")


class Line(NamedTuple):
    number: int
    text: str


def read_lines(path: Path) -> tuple[list[Line], list[Line]]:
    """The lines with content, and the comments, in lower case and without brackets."""
    if file_size(path) > MAX_BYTES:
        raise _too_long(path)
    with reading(path):
        data = path.read_bytes()
    # What is not Unicode can only matter in a title or a comment.
    text = data.decode(json.detect_encoding(data), errors="replace")
    if "\0" in text:
        raise InputError(f"{quoted(path)} is not text: check its type, or save it as CSV")
    text = text.replace("\r\n", "\n").replace("\r", "\n")
    if text.count("\n") > MAX_LINES:
        raise _too_long(path)
    text = unicodedata.normalize("NFKC", text).translate(_PLAIN).lower()
    text = _ROW_OF_PAIRS.sub(lambda row: row[0].replace(",", "+").replace(")", "j)"), text)
    text = _PARENTHESES.sub(r" \1\2 ", text)
    content, comments = [], []
    for number, line in enumerate(text.split("\n"), 1):
        if comment := _COMMENT.match(line):
            comments.append(Line(number, line[comment.end() :]))
        elif not _EMPTY.match(line):
            content.append(Line(number, _TRAILING_COMMENT.sub("", line)))
    return content, comments


def spread(items: Sequence[T]) -> Sequence[T]:
    """Enough of `items`, from end to end, to judge them by."""
    return items[:: len(items) // _SAMPLE_LINES + 1]


def find_delimiter(lines: Sequence[Line]) -> str:
    """Of those that the lines with numbers have, the one that leaves the fewest other cells."""
    sample = [line.text for line in spread(lines)]

    def misfit(delimiter: str) -> tuple[int, int, bool]:
        rows = [split(text, delimiter) for text in sample]
        numbers = [sum(map(is_number, row)) for row in rows]
        others = sum(len(row) - count for row, count in zip(rows, numbers, strict=True) if count)
        unsplit = 2 * sum(len(row) > 1 for row in rows) <= len(rows)
        # A title may hold a number by any delimiter, so single lines are not counted.
        return round(numbers.count(0) / len(rows)), round(others / len(rows)), unsplit

    return min(_DELIMITERS, key=misfit)


def split(text: str, delimiter: str) -> list[str]:
    if delimiter == " ":
        return [cell.strip('"') for cell in _BLANKS_IN_COMPLEX.sub(r"\1", text).split()]
    cells = text.strip("| " if delimiter == "|" else " ").split(delimiter)
    if '"' in text:
        try:
            cells = next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))
        except csv.Error:  # a cell of enormous length
            return [text]
    cells = [cell.strip().strip("'") for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _too_long(path: Path) -> InputError:
    return InputError(
        f"{quoted(path)} is past the limit for text, {MAX_BYTES >> 20} MiB and {MAX_LINES:,} "
        "lines: save it in a binary format"
    )
