"""Numbers in text, as programs and spreadsheets of any country write them."""

import re

_DIGITS = r"(?:\d+(?:[.,' ]\d{3})*(?:[.,]\d+|\.)?|[.,]\d+)"
_UNSIGNED = rf"(?:{_DIGITS}(?:[ed][+-]?\d+)?|nan|inf(?:inity)?)"
_NUMBER = re.compile(
    rf"(?P<real>[+-]?{_UNSIGNED})"
    rf"(?: *(?P<sign>\+ *-|[+-]) *(?P<imag>{_UNSIGNED}) ?\*?(?:[ij]|im))?"
    rf"|(?P<only>[+-]?{_UNSIGNED})[ij]",
    re.ASCII,
)
_GROUPED = re.compile(r"[+-]?[1-9]\d{0,2}([.,' ])\d{3}(?:\1\d{3})*(?:(?!\1)([.,])\d+)?")
_MAX_LENGTH = 200


def is_number(cell: str) -> bool:
    return len(cell) <= _MAX_LENGTH and _NUMBER.fullmatch(cell) is not None


def is_complex(cell: str) -> bool:
    return cell.endswith(("i", "j", "im")) and is_number(cell)


class NumberReader:
    """Reads the numbers of one file, and learns from them what its points and commas mean."""

    def __init__(self) -> None:
        self._decimal_marks: set[str] = set()
        self._doubtful: dict[str, tuple[int, str]] = {}  # the first like 1,234, for each mark
        self._whole_numbers = False

    def read(self, cell: str, line: int) -> complex:
        """Raises `ValueError` for what is no number."""
        match = _NUMBER.fullmatch(cell) if len(cell) <= _MAX_LENGTH else None
        if match is None:
            raise ValueError(cell)
        real, sign, imag, only = match.groups()
        if only:
            return complex(0, self._real(only, line))
        if imag:
            return complex(self._real(real, line), self._real(sign[-1] + imag, line))
        return self._real(real, line)

    def may_doubt(self, text: str) -> bool:
        """Whether `text` has a point, while the file has yet to show what its points mean."""
        return "." in text and "." not in self._decimal_marks

    def saw(self, largest: float) -> None:
        """For numbers without commas that were read by other means, and left no doubt."""
        self._whole_numbers |= bool(largest >= 10)

    def ambiguous(self) -> tuple[int, str] | None:
        """The line and the text of a number whose mark may as well group thousands."""
        for mark, where in self._doubtful.items():
            suspect = mark == "," or self._decimal_marks or self._whole_numbers
            if suspect and mark not in self._decimal_marks:
                return where
        return None

    def _real(self, text: str, line: int) -> float:
        if grouped := _GROUPED.fullmatch(text):
            mark, decimal = grouped.groups()
            if mark in ".," and not decimal and text.count(mark) == 1:
                self._doubtful.setdefault(mark, (line, text))
                return float(text.replace(",", "."))
            text = text.replace(mark, "")
        if "." in text:
            self._decimal_marks.add(".")
        elif "," in text:
            self._decimal_marks.add(",")
        elif len(text.lstrip("+-")) > 1:
            self._whole_numbers = True
        return float(text.replace(",", ".").replace("d", "e"))
