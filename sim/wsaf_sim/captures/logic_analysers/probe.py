"""A wire or a bus in a logic analyser's table, and how its cells spell their bits."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..text_numbers import NumberReader

BASES = {"hex": 16, "octal": 8, "binary": 2, "unsigned": 10, "signed": 10}
UNKNOWN = re.compile(r"[\da-f]*[xzu][\da-fxzu]*")
_RANGE = re.compile(r"(.*)\[(\d{1,4})(?:(?::|\.\.)(\d{1,4}))?\]")
_SPREADSHEET_BITS = 36  # a spreadsheet rounds a number of more than 11 digits


@dataclass(frozen=True)
class Probe:
    name: str
    column: int
    bits: int
    radix: str
    lowest: int = 0  # the smallest number that a bit has
    wires: tuple[int, ...] = ()  # columns with its bits, the most significant first
    assumed: str = ""  # what the file does not state
    part: range | None = None  # the bits to take, from the least significant
    ascending: bool = False  # as [0:15], whose bit 0 is the most significant
    level: int = 1  # at which it counts as a strobe

    def __str__(self) -> str:
        bits = self.part or range(self.bits)
        span = f"[{self._numbers[bits[-1]]}:{self._numbers[bits[0]]}]"
        return self.name + span * (self.bits > 1)

    @property
    def _numbers(self) -> range:
        return range(self.lowest, self.lowest + self.bits)[:: -1 if self.ascending else 1]

    def sliced(self, numbers: range) -> "Probe":
        low, high = sorted(self._numbers.index(numbers[end]) for end in (0, -1))
        return replace(self, part=range(low, high + 1)) if len(numbers) < self.bits else self

    @property
    def leaf(self) -> str:
        """Its name without the modules around it."""
        return re.split(r"[/|]", self.name)[-1]

    @property
    def side(self) -> str | None:
        """Tx or Rx, by the innermost name that says so."""
        return next(reversed(re.findall(r"(?<![a-z])[tr]x", self.name)), None)

    @property
    def width(self) -> int:
        return len(self.part or range(self.bits))

    @property
    def digits(self) -> int:
        """Of a value in a radix that keeps its leading zeros."""
        return -(-self.bits // (BASES[self.radix].bit_length() - 1))

    def spelling(self, cells: Sequence[str]) -> str:
        if self.wires:
            return "".join([cells[k] or "?" for k in self.wires])
        return cells[self.column].strip('="')  # ="03e2" keeps a spreadsheet from changing it

    def value(self, text: str, numbers: NumberReader, line: int) -> float:
        """In two's complement. Raises `ValueError` for what the bus cannot hold."""
        try:
            word = int(text, BASES[self.radix])
        except ValueError:
            if BASES[self.radix] != 10 or ("e" in text and self.bits > _SPREADSHEET_BITS):
                raise
            number = numbers.read(text, line)
            if number.imag or not abs(number) < 2.0**64:
                raise
            if not number.real.is_integer():  # a bus that is shown as fixed point
                if self.radix != "signed" or self.part:
                    raise
                return number.real
            word = int(number.real)
        least = -(1 << self.bits - 1) if self.radix == "signed" else 0
        if not 0 <= word - least < 1 << self.bits:
            raise ValueError(text)
        half = 1 << self.width - 1
        return ((word >> (self.part.start if self.part else 0)) + half) % (2 * half) - half


def is_ascending(text: str) -> bool:
    found = _RANGE.fullmatch(text)
    return bool(found and found[3] and int(found[2]) < int(found[3]))


def name_and_bits(text: str) -> tuple[str, range | None]:
    """Of rx[15:0], rx[15..0] or rx[3]."""
    if not (found := _RANGE.fullmatch(text)):
        return text, None
    low, high = sorted((int(found[2]), int(found[3] or found[2])))
    return found[1], range(low, high + 1)
