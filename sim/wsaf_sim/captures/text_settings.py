"""What the lines above a text table state: Keysight's and Rohde & Schwarz's settings."""

import re
from contextlib import suppress
from heapq import merge
from itertools import islice
from pathlib import Path

from ..support.files import quoted
from . import rates
from .capture import polar, real_only, spectrum
from .text_cells import split
from .text_lines import HEAD_LINES, Text
from .text_numbers import NumberReader

_SETTING = re.compile(
    r"[\s,;\"']*(?P<key>xdelta|x-?unit|xdomain|samplerate|format|ch\d+_(?:clock|samples))"
    r"(?: +hz\b)?[\"' ]*(?P<mark>[,;\t=:| ])(?P<rest>.*)"
)
_LAST_SETTING = re.compile(r"\W*(y|dataimportexport_endheadersection)\W*")
_WITH_UNIT = re.compile(r"(?P<number>.*?) *(?:(?P<prefix>[kmg]?)(?:hz|sa?/s))?")
_PREFIXES = {"k": "e3", "m": "e6", "g": "e9"}
_AS_SPREADSHEETS_ROUND = re.compile(r"\d[.,]\d\de\+\d\d")
_LEAST_RATE = 1000  # Hz; a smaller number without a unit may be in MHz


class Settings:
    def __init__(self, path: Path, text: Text) -> None:
        self._path = path
        self._values: dict[str, str] = {}
        self.below = text
        """The rest of the file, where a line marks the end of the settings."""
        for line in islice(merge(text.content, text.comments), HEAD_LINES):
            if found := _SETTING.match(line.text):
                cells = split(found["rest"], found["mark"] if found["mark"] in ";\t|" else ",")
                value = cells[0].strip('=;" ') if cells else ""
                self._values.setdefault(found["key"].replace("-", ""), value)
            elif self._values and (last := _LAST_SETTING.fullmatch(line.text)):
                self.below = text.numbered(line.number + 1)
                if last[1] != "y" and (form := self._values.get("format")) in ("polar", "real"):
                    raise polar(path) if form == "polar" else real_only(path)
                break
        if self._values.get("xunit") == "hz" or self._values.get("xdomain") == "1":
            raise spectrum(path)

    def rate(self, channel: int) -> rates.StatedRate:
        """Rohde & Schwarz state one for each channel, which `channel` counts from 1."""
        if (written := self._values.get("xdelta")) is not None:
            return rates.of_interval(self._path, "XDelta", _number(written), written)
        key = f"Ch{channel}_Clock" if f"ch{channel}_clock" in self._values else "SampleRate"
        if (written := self._values.get(key.lower())) is None:
            return rates.StatedRate()
        if _AS_SPREADSHEETS_ROUND.fullmatch(written):
            return rates.rounded(self._path, key, written)
        if (hertz := _number(written)) < _LEAST_RATE and not written.endswith(("hz", "/s")):
            return rates.unusable(self._path, key, f"is {written}, with no unit")
        return rates.of_clock(self._path, key, hertz)

    def count_warnings(self, channel: int, length: int) -> list[str]:
        if (
            stated := _number(self._values.get(f"ch{channel}_samples", ""))
        ) > 0 and stated != length:
            return [f"{quoted(self._path)} states {stated:,.0f} samples, and holds {length:,}"]
        return []


def _number(written: str) -> float:
    """NaN if it is none."""
    with suppress(ValueError):
        if found := _WITH_UNIT.fullmatch(written):
            value = NumberReader().read(found["number"], 0).real
            return float(f"{value * float('1' + _PREFIXES.get(found['prefix'], '')):.15g}")
    return float("nan")
