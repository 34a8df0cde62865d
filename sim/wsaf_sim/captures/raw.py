"""Little-endian I, Q, I, Q with no header, as GNU Radio, UHD and the HackRF tools write it."""

from pathlib import Path

import numpy as np

from .capture import Capture, channel
from .storage import whole_file

NUMBERS = {"cf32": "<f4", "cf64": "<f8", "sc16": "<i2", "sc8": "i1", "cu8": "u1"}
SUFFIXES = {
    "cf32": (".cf32", ".fc32", ".cfile", ".32fc"),
    "cf64": (".cf64", ".fc64"),
    "sc16": (".sc16", ".cs16", ".ci16", ".16sc"),
    "sc8": (".sc8", ".cs8", ".ci8"),
    "cu8": (".cu8",),
}


def open_raw(format: str, path: Path, part: str | None) -> Capture:
    length, columns = whole_file(path).interleaved(np.dtype(NUMBERS[format]))
    return Capture(path, (path,), None, length, channel(columns, part, path))
