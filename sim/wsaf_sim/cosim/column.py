"""One signal over many clocks or samples, packed as Verilog's %z writes it."""

from dataclasses import dataclass
from math import ceil
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

Digits = NDArray[np.uint8]
"""[row, digit]: binary words as the characters 0, 1, x and z, the highest bit first."""

_CHARACTERS = np.frombuffer(b"01zx", np.uint8)


@dataclass(frozen=True)
class Column:
    width: int
    values: NDArray[np.uint32]
    """[row, limb], the lowest limb first."""
    unknown: NDArray[np.uint32] | None = None
    """Where a bit is x or z. The model has none."""

    @classmethod
    def of(cls, codes: ArrayLike, element_width: int) -> Self:
        """The codes of one row, the first axis, make one word, with the first of them lowest."""
        codes = np.asarray(codes, np.int64)
        elements = (codes.reshape(len(codes), -1).T & (1 << element_width) - 1).astype(np.uint64)
        width = len(elements) * element_width
        limbs = np.zeros((ceil(width / 64), len(codes)), "<u8")
        for number, element in enumerate(elements):
            limb, shift = divmod(number * element_width, 64)
            limbs[limb] |= element << shift
            if shift + element_width > 64:
                limbs[limb + 1] |= element >> 64 - shift
        return cls(width, limbs.T.copy().view("<u4")[:, : ceil(width / 32)].copy())

    def __getitem__(self, rows: Any) -> Self:
        unknown = None if self.unknown is None else self.unknown[rows]
        return type(self)(self.width, self.values[rows], unknown)

    def equals(self, model: Self) -> NDArray[np.bool_]:
        """For each row."""
        if self.width != model.width:
            return np.zeros(len(self.values), bool)
        wrong = self.values ^ model.values
        if self.unknown is not None:
            wrong |= self.unknown
        # Above a signed wire's width, Verilator may write whatever its own word holds.
        wrong[:, -1] &= (1 << (self.width - 1) % 32 + 1) - 1
        return np.asarray(~wrong.any(axis=1)) if wrong.any() else np.ones(len(wrong), bool)

    def digits(self) -> Digits:
        unknown = 0 if self.unknown is None else self._bits(self.unknown)
        return np.asarray(_CHARACTERS[self._bits(self.values) + 2 * unknown])

    def text(self) -> str:
        """All the digits, row after row."""
        return self.digits().tobytes().decode()

    def _bits(self, limbs: NDArray[np.uint32]) -> NDArray[np.uint8]:
        octets = np.ascontiguousarray(limbs, "<u4").view(np.uint8)
        return np.unpackbits(octets, axis=1, count=self.width, bitorder="little")[:, ::-1]
