"""Integer codes as the words of the Verilog: element 0 lowest, and in it the real part lowest."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .plan import Digits

if TYPE_CHECKING:  # the simulator imports this file, and has no other use for the model
    from wsaf_model.ports import Codes
    from wsaf_model.table import Row


def unsigned_digits(values: ArrayLike, width: int) -> Digits:
    """The lowest `width` bits of each value. Those of one sample, the first axis, are one word."""
    values = np.asarray(values)
    elements = values.reshape(len(values), -1)[:, ::-1].astype(">i8", order="C")
    octets = elements[..., None].view(np.uint8)[..., -width // 8 :]
    bits = np.unpackbits(octets).reshape(*elements.shape, -1)[..., -width:]
    return (bits | np.uint8(ord("0"))).reshape(len(values), -1)


def to_digits(codes: ArrayLike, row: Row) -> Digits:
    return unsigned_digits(codes, row.span.width)


def to_bits(codes: ArrayLike, row: Row) -> list[str]:
    """A string of binary digits for each sample, the first axis of `codes`."""
    return [word.tobytes().decode() for word in to_digits(codes, row)]


def to_word(codes: ArrayLike, row: Row) -> int:
    return int(to_bits(np.asarray(codes)[None], row)[0], 2)


def elements(bits: str, row: Row) -> list[int | str]:
    """The codes in one word. One with unknown bits stays text."""
    width = row.span.width
    values: list[int | str] = []
    for end in range(len(bits), 0, -width):
        digits = bits[end - width : end]
        if digits.strip("01"):
            values.append(digits)
        else:
            values.append(int(digits, 2) - (row.span.signed and digits[0] == "1") * (1 << width))
    return values


def pack_pairs(codes: Codes, row: Row) -> np.ndarray[tuple[int], np.dtype[np.uint64]]:
    """One word for each complex sample."""
    parts = (codes & ((1 << row.span.width) - 1)).astype(np.uint64)
    return parts[:, 0] | parts[:, 1] << np.uint64(row.span.width)


def unpack_pairs(words: ArrayLike, row: Row) -> Codes:
    signed, width = np.asarray(words, np.uint64).view(np.int64), row.span.width
    return np.stack([signed << (64 - width), signed << (64 - 2 * width)], 1) >> (64 - width)
