"""Little-endian complex64 with no header, as GNU Radio and UHD write it."""

from pathlib import Path

import numpy as np

from wsaf_sim.captures.capture import Capture, Interleaved, file_size

SUFFIXES = (".cf32", ".fc32", ".cfile")


def open_raw(path: Path) -> Capture:
    return Capture(path, (path,), None, Interleaved(path, np.dtype("<f4"), 0, file_size(path)))
