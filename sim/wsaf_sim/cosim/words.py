"""Integer codes as the words of the Verilog: element 0 lowest, and in it the real part lowest."""

from dataclasses import replace
from math import prod

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wsaf_model.config import Config
from wsaf_model.ports import Codes
from wsaf_model.table import Row

from .column import Column
from .messages import Mismatch


def port_width(row: Row) -> int:
    return row.span.width * prod(row.shape)


def to_bits(codes: ArrayLike, row: Row) -> list[str]:
    """A string of binary digits for each sample, the first axis of `codes`."""
    return [word.tobytes().decode() for word in Column.of(codes, row.span.width).digits()]


def to_word(codes: ArrayLike, row: Row) -> int:
    return int(to_bits(np.asarray(codes)[None], row)[0], 2)


def in_codes(found: Mismatch, config: Config) -> Mismatch:
    """The first element in which two words of binary digits differ. A handshake has none."""
    if (row := config.table.get(found.signal)) is None:
        return found
    if len(found.model) != len(found.rtl):
        return replace(found, model=f"{len(found.model)} bits", rtl=f"{len(found.rtl)} bits")
    width, name = row.span.width, found.signal
    bits = zip(reversed(found.model), reversed(found.rtl), strict=True)
    place = next(k for k, (ours, theirs) in enumerate(bits) if ours != theirs) // width
    if row.entry.count:
        name += f"[{place // 2 if row.entry.complex else place}]"
    if row.entry.complex:
        name += (".re", ".im")[place % 2]

    def code(word: str) -> str:
        digits = word[-(place + 1) * width :][:width]
        if digits.strip("01"):  # unknown bits stay text
            return digits
        return str(int(digits, 2) - (row.span.signed and digits[0] == "1") * (1 << width))

    return Mismatch(found.sample, name, code(found.model), code(found.rtl))


def packed(lanes: Codes, bits: int) -> NDArray[np.uint64]:
    """A word for each row, with its first column lowest."""
    columns = (lanes.T & (1 << bits) - 1).astype(np.uint64)
    return np.asarray(sum(column << np.uint64(k * bits) for k, column in enumerate(columns)))


def unpack_pairs(words: ArrayLike, row: Row) -> Codes:
    signed, width = np.asarray(words, np.uint64).view(np.int64), row.span.width
    return np.stack([signed << (64 - width), signed << (64 - 2 * width)], 1) >> (64 - width)
