"""The sample rate that an instrument states, as a clock or as the time between two samples."""

import math
import re
from pathlib import Path
from typing import NamedTuple

from ..support.files import quoted
from .capture import MAX_SAMPLE_RATE

_EXACT = 1e-14
_ROUND_DIGITS = 6  # a rate with no more is one that somebody set
_FEW_DIGITS, _ENOUGH_DIGITS, _DOUBLE_DIGITS = 5, 9, 15


class StatedRate(NamedTuple):
    hertz: float | None = None
    warnings: tuple[str, ...] = ()


def of_clock(path: Path, key: str, hertz: float) -> StatedRate:
    if 1 <= hertz <= MAX_SAMPLE_RATE:
        return StatedRate(hertz)
    return unusable(path, key, "gives no rate from 1 to 1e12 Hz")


def of_interval(path: Path, key: str, seconds: float, written: str) -> StatedRate:
    """The roundest rate that the digits `written` allow, since a wrong one would resample Tx."""
    if not 1 / MAX_SAMPLE_RATE <= seconds <= 1:
        return of_clock(path, key, math.nan)
    digits = min(len(re.sub(r"\D", "", written.partition("e")[0]).lstrip("0")), _DOUBLE_DIGITS)
    last_digit = 10.0 ** (math.floor(math.log10(seconds)) + 1 - digits)
    rates = [float(f"{1 / seconds:.{places}e}") for places in range(_DOUBLE_DIGITS + 2)]
    if abs(rates[_ROUND_DIGITS - 1] * seconds - 1) < _EXACT:
        return StatedRate(rates[_ROUND_DIGITS - 1])
    roundest = next(k for k, rate in enumerate(rates) if abs(1 / rate - seconds) <= last_digit)
    if digits >= _ENOUGH_DIGITS or digits >= max(_FEW_DIGITS, roundest + 2):
        return StatedRate(rates[roundest])
    return rounded(path, key, written)


def rounded(path: Path, key: str, written: str) -> StatedRate:
    return unusable(path, key, f"is {written}, which has too few digits to give the rate")


def unusable(path: Path, key: str, problem: str) -> StatedRate:
    return StatedRate(None, (f"{quoted(path)}: {key} {problem}; give --sample-rate",))
