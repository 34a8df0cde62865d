"""From the lines of a text table to their cells."""

import csv
import re
from collections.abc import Sequence
from typing import TypeVar

from .text_lines import Line
from .text_numbers import is_number

_DELIMITERS = (";", "\t", "|", ",", " ")  # on a tie the first wins
# Those of (1+2j) and (1,2) only: to a spreadsheet, (1) may mean -1.
_PARENTHESES = re.compile(r"\(([^()\n]*[\d.fn][ij]) *\)|^ *\(([^()\n,]*,[^()\n,]*)\),? *$", re.M)
_ROW_OF_PAIRS = re.compile(r"^(?: *\([^(),\s]+,[^(),\s]+\)){2,} *$", re.M)  # as Octave saves one
_BLANKS_IN_COMPLEX = re.compile(r"(?<=[\d.]) {1,20}([+-]) {0,20}(?=-?[\d.,]+(?:e[+-]?\d+)? ?[ij])")
_BRACKET = re.compile(r"(?<=\w)(\[\d+\]| ?\[\d+(?::|\.\.)\d+\])|[][]")  # or a bus's bits
_SAMPLE_LINES = 256

T = TypeVar("T")


def unbracketed(text: str) -> str:
    """Without the brackets that programs put around arrays and complex numbers."""
    text = _BRACKET.sub(lambda found: (found[1] or "").strip() or " ", text)
    text = _ROW_OF_PAIRS.sub(lambda row: row[0].replace(",", "+").replace(")", "j)"), text)
    return _PARENTHESES.sub(r" \1\2 ", text)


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
