"""Beats as rows of integers, and as the words on the streams."""

import numpy as np
from numpy.typing import ArrayLike

from wsaf_model.errors import InputError
from wsaf_model.ports import Codes
from wsaf_rtl.bus.sizes import SAMPLE_BITS, USER_BITS

_SAMPLE = range(-(1 << SAMPLE_BITS - 1), 1 << SAMPLE_BITS - 1)
COLUMNS = {
    **dict.fromkeys(("tx_i", "tx_q", "rx_i", "rx_q"), _SAMPLE),
    "tlast": range(2),
    "tuser": range(1 << USER_BITS),
}
TX, RX, LAST, TAGS = slice(0, 2), slice(2, 4), 4, slice(4, 6)


def checked_beats(beats: ArrayLike) -> Codes:
    rows = np.asarray(beats)
    if rows.ndim != 2 or rows.shape[1] != len(COLUMNS) or rows.dtype.kind not in "iu":
        raise InputError(f"beats must be rows of {len(COLUMNS)} integers: {', '.join(COLUMNS)}")
    for (name, allowed), column in zip(COLUMNS.items(), rows.T, strict=True):
        if ((column < allowed.start) | (column >= allowed.stop)).any():
            raise InputError(f"{name} must hold integers from {allowed[0]} to {allowed[-1]}")
    return rows.astype(np.int64)


def tdata(lanes: Codes, bits: int) -> list[int]:
    """A word for each row, with its first column lowest."""
    shifts = np.arange(lanes.shape[1], dtype=np.uint64) * np.uint64(bits)
    words: list[int] = ((lanes % (1 << bits)).astype(np.uint64) << shifts).sum(axis=1).tolist()
    return words
