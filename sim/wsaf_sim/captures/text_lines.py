"""The lines of a text table, apart from its comments and without what is only layout."""

import re
import unicodedata
from array import array
from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple, overload

import numpy as np

from wsaf_model.errors import InputError
from wsaf_model.text import as_text

from ..support.files import quoted
from .capture import file_size, reading

MAX_BYTES = 1 << 29
MAX_LINES = 1 << 24
HEAD_LINES = 2048  # that an instrument may write above its table
# A spreadsheet's #N/A, #DIV/0! or #### is a bad value, and no comment.
HASH_COMMENT = r"#(?!n/?[av]\b|[\w/]+[!?]|#+[,;\t])"

_TYPESET = str.maketrans(
    {"−": "-", "–": "-", "’": "'", "“": '"', "”": '"', "\x1a": "", "\ufeff": "", "\u200b": ""}
)
_COMMENT = re.compile(rf"\s*(?:{HASH_COMMENT}|%|//|!)")
_TRAILING_COMMENT = re.compile(r"\s(?:#|%|//)\s.*")
_EMPTY = re.compile(r"[\s,;|\"]*$|\"?sep=|```|[-=_+|:\s]{4,}$")
_NOT_PLAIN = re.compile(r"[^-+.\deE,;\t \n]", re.ASCII)
_NO_DIGIT = re.compile(r"\n[^\d\n]*\n")
_PAGE_CHARACTERS = 1 << 14


class Line(NamedTuple):
    number: int
    text: str


class Page(NamedTuple):
    """Consecutive lines in one string, since an object for each would take 50 times the room."""

    numbers: Sequence[int]
    text: str

    def lines(self) -> Iterator[Line]:
        return map(Line, self.numbers, self.text.split("\n"))

    def is_plain(self) -> bool:
        """Whether it has nothing but real numbers and separators."""
        return not _NOT_PLAIN.search(self.text)


class Lines(Sequence[Line]):
    """Sliced as a list is. A slice with no step shares the pages."""

    def __init__(self, pages: Sequence[Page]) -> None:
        self.pages = [page for page in pages if len(page.numbers)]
        self._starts = np.cumsum([0, *(len(page.numbers) for page in self.pages)]).tolist()
        self._opened: tuple[int, list[str]] = -1, []

    def __len__(self) -> int:
        return int(self._starts[-1])

    def __iter__(self) -> Iterator[Line]:
        return (line for page in self.pages for line in page.lines())

    @overload
    def __getitem__(self, index: int) -> Line: ...
    @overload
    def __getitem__(self, index: slice) -> Sequence[Line]: ...
    def __getitem__(self, index: int | slice) -> Line | Sequence[Line]:
        at = range(len(self))[index]
        if isinstance(at, range):
            return self.between(at.start, at.stop) if at.step == 1 else [self[k] for k in at]
        page = bisect_right(self._starts, at) - 1
        if self._opened[0] != page:
            self._opened = page, self.pages[page].text.split("\n")
        place = at - self._starts[page]
        return Line(self.pages[page].numbers[place], self._opened[1][place])

    def between(self, start: int, stop: int) -> "Lines":
        pages = []
        for page, first in zip(self.pages, self._starts, strict=False):
            part = slice(max(start - first, 0), max(stop - first, 0))
            if len(numbers := page.numbers[part]) == len(page.numbers):
                pages.append(page)
            elif len(numbers):
                pages.append(Page(numbers, "\n".join(page.text.split("\n")[part])))
        return Lines(pages)

    def numbered(self, first: int, stop: int = MAX_LINES + 2) -> "Lines":
        """Those that have these numbers in the file."""
        return self.between(*(bisect_left(self, Line(number, "")) for number in (first, stop)))

    def where(self, test: Callable[[Line], bool]) -> "Lines":
        return Lines([_page(list(filter(test, page.lines()))) for page in self.pages])


class Text(NamedTuple):
    """A file's lines, all in lower case."""

    content: Lines
    comments: Lines  # without their marks
    voids: Lines  # blank, a rule, or nothing but empty cells

    def numbered(self, first: int, stop: int = MAX_LINES + 2) -> "Text":
        return Text(*(lines.numbered(first, stop) for lines in self))


def read_lines(path: Path, rewrite: Callable[[str], str] = str) -> Text:
    """`rewrite` may change the notation in some whole lines, but not their count."""
    if file_size(path) > MAX_BYTES:
        raise _too_long(path)
    content, comments, voids, first = [], [], [], 1
    with reading(path), path.open("rb") as file, as_text(file) as decoded:
        while text := decoded.read(_PAGE_CHARACTERS) + decoded.readline():
            if "\0" in text:
                raise InputError(f"{quoted(path)} is not text: check its type, or save it as CSV")
            text = text.removesuffix("\n")
            page = Page(range(first, first + text.count("\n") + 1), text)
            first += len(page.numbers)
            if first > MAX_LINES + 2:
                raise _too_long(path)
            if page.is_plain() and not _NO_DIGIT.search(f"\n{text}\n"):
                content.append(page._replace(text=text.lower()))
                continue
            text = rewrite(unicodedata.normalize("NFKC", text).translate(_TYPESET).lower())
            rows, remarks, empty = _sorted(page._replace(text=text))
            content.append(rows)
            comments.append(remarks)
            voids.append(empty)
    return Text(Lines(content), Lines(comments), Lines(voids))


def _sorted(page: Page) -> tuple[Page, Page, Page]:
    content, comments, voids = [], [], []
    for number, text in page.lines():
        if comment := _COMMENT.match(text):
            comments.append(Line(number, text[comment.end() :]))
        elif _EMPTY.match(text):
            voids.append(Line(number, text))
        else:
            content.append(Line(number, _TRAILING_COMMENT.sub("", text)))
    return _page(content), _page(comments), _page(voids)


def _page(lines: Sequence[Line]) -> Page:
    return Page(array("i", (line.number for line in lines)), "\n".join(line.text for line in lines))


def _too_long(path: Path) -> InputError:
    return InputError(
        f"{quoted(path)} is past the limit for text, {MAX_BYTES >> 20} MiB and {MAX_LINES:,} "
        "lines: save it in a binary format"
    )
