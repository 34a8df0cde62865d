"""Fixed-point formats, and the range arithmetic from which derived widths are computed."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from fxpmath import Fxp
from numpy.typing import ArrayLike, NDArray

Rounding = Literal["floor", "half_up", "half_even"]
Overflow = Literal["saturate", "wrap"]
ROUNDINGS: tuple[Rounding, ...] = get_args(Rounding)
OVERFLOWS: tuple[Overflow, ...] = get_args(Overflow)
FXPMATH_ROUNDING = {"floor": "floor", "half_up": "nearest_posinf", "half_even": "around"}


@dataclass(frozen=True)
class Format:
    """`width` bits, any sign bit among them, of which `frac` lie below the binary point.

    A value enters the format by `rounding` first and `overflow` second.
    """

    width: int
    frac: int
    rounding: Rounding = "half_up"
    overflow: Overflow = "saturate"

    def span(self, signed: bool) -> Span:
        low = -(1 << (self.width - 1)) if signed else 0
        return Span(low, low + (1 << self.width) - 1, self.frac)


@dataclass(frozen=True, slots=True)
class Span:
    """Every value from `low` to `high`, in units of 2^-frac."""

    low: int
    high: int
    frac: int = 0

    @staticmethod
    def exactly(value: float) -> Span:
        code, denominator = value.as_integer_ratio()
        return Span(code, code, denominator.bit_length() - 1)

    @property
    def signed(self) -> bool:
        return self.low < 0

    @property
    def width(self) -> int:
        if self.signed:
            return max(~self.low, self.high).bit_length() + 1
        return max(1, self.high.bit_length())

    @property
    def lsb(self) -> float:
        return 2.0**-self.frac

    def scaled(self, log2: int) -> Span:
        """Times 2^log2, which only moves the binary point."""
        return Span(self.low, self.high, self.frac - log2)

    def aligned(self, frac: int) -> Span:
        """The same values with more fraction bits."""
        if frac == self.frac:
            return self
        return Span(self.low << (frac - self.frac), self.high << (frac - self.frac), frac)

    def magnitude(self) -> Span:
        return Span(0, max(-self.low, self.high), self.frac)

    def squared(self) -> Span:
        return self.magnitude() * self.magnitude()

    def __neg__(self) -> Span:
        return Span(-self.high, -self.low, self.frac)

    def __add__(self, other: Span) -> Span:
        frac = max(self.frac, other.frac)
        a, b = self.aligned(frac), other.aligned(frac)
        return Span(a.low + b.low, a.high + b.high, frac)

    def __or__(self, other: Span) -> Span:
        frac = max(self.frac, other.frac)
        a, b = self.aligned(frac), other.aligned(frac)
        return Span(min(a.low, b.low), max(a.high, b.high), frac)

    def __mul__(self, other: Span | int) -> Span:
        if isinstance(other, int):
            other = Span(other, other)
        corners = [a * b for a in (self.low, self.high) for b in (other.low, other.high)]
        return Span(min(corners), max(corners), self.frac + other.frac)

    def __str__(self) -> str:
        return f"{'s' if self.signed else 'u'}{self.width}.{self.frac}"


def to_codes(values: ArrayLike, target: Format, *, signed: bool = True) -> NDArray[np.int64]:
    """The integers that stand for constant `values`. A constant never wraps."""
    fixed = Fxp(
        np.asarray(values, float),
        signed,
        target.width,
        target.frac,
        rounding=FXPMATH_ROUNDING[target.rounding],
        overflow="saturate",
    )
    return np.asarray(fixed.val, np.int64)


def symmetric_codes(values: NDArray[np.float64], target: Format) -> NDArray[np.int64]:
    """As `to_codes`, but magnitudes are rounded, so that a table keeps its (anti)symmetry."""
    return np.sign(values).astype(np.int64) * to_codes(abs(values), target)
