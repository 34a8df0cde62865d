"""Finds the numeric arrays in a MATLAB file of version 4, as Rohde & Schwarz's analysers write.

SciPy would read them too, but only whole.
"""

import re
import struct
from dataclasses import replace
from functools import partial

import numpy as np

from .capture import Column, damaged
from .storage import Stretch
from .variables import Variable

# Five little-endian integers: the type, rows, columns, whether it is complex, the name's length.
START = re.compile(rb"[\0-\x34]\0{3}.{8}[\0\1]\0{3}[\2-\x40]\0{3}[A-Za-z]\w*\0", re.DOTALL)
_HEADER = struct.Struct("<5I")
_TYPES = ("<f8", "<f4", "<i4", "<i2", "<u2", "u1")  # by the type's tens; its units mark text


def variables(file: Stretch) -> dict[str, Variable]:
    found, offset = {}, 0
    while offset < file.size:
        kind, rows, columns, imaginary, letters = _HEADER.unpack(file.read(offset, _HEADER.size))
        if imaginary > 1:
            raise damaged(file.path, "a MATLAB file")
        name = file.read(offset + _HEADER.size, letters).rstrip(b"\0").decode("latin-1")
        offset += _HEADER.size + letters
        stored = np.dtype(_TYPES[kind // 10])
        size = rows * columns * stored.itemsize
        planes = [file.part(offset + k * size, size) for k in range(1 + imaginary)]
        offset += len(planes) * size
        if kind % 10 == 0:
            read = partial(_columns, planes, stored.str)
            found[name] = Variable((columns, rows), bool(imaginary), read)
    return found


def _columns(planes: list[Stretch], stored: str, variable: Variable) -> list[Column]:
    """Every array of this version is of doubles, whatever it is stored as."""
    parts = [variable.columns_in(plane, np.dtype(stored), 1) for plane in planes]
    return [replace(c, number=np.dtype(float)) for line in zip(*parts, strict=True) for c in line]
