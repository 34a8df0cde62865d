"""Finds the numeric arrays in a MATLAB file of version 5, 6 or 7.

SciPy would read them too, but only whole, and a variable may take 2 GB.
"""

import zlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from itertools import islice
from math import prod

import numpy as np

from .capture import Column, damaged
from .storage import PIECE, Stretch, unpacked
from .variables import Variable

HEADER = 128
BYTE_ORDERS = {b"\x00\x01IM": "<", b"\x01\x00MI": ">"}  # by the header's last four bytes

_MATRIX, _COMPRESSED = 14, 15
_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
}
_CLASSES = dict(enumerate(("f8", "f4", "i1", "u1", "i2", "u2", "i4", "u4", "i8", "u8"), 6))
_COMPLEX, _LOGICAL = 0x800, 0x200
_TAG = 8
_HEAD = 1024  # holds an array's flags, shape and name


def variables(file: Stretch, order: str) -> dict[str, Variable]:
    found: dict[str, Variable] = {}
    for kind, data in _elements(file.part(HEADER, file.size - HEADER), order):
        if kind == _COMPRESSED:
            start = zlib.decompressobj().decompress(data.head(PIECE), _HEAD)
            size = _TAG + int(np.frombuffer(start, f"{order}u4", 2)[1])
            head = Stretch(file.path, len(start), partial(_slice, start))
            matrix = partial(_inflated_matrix, data, size)
            found |= _variable(head.part(_TAG, head.size - _TAG), matrix, order)
        elif kind == _MATRIX:
            found |= _variable(data, partial(data.part, 0, data.size), order)
    return found


def _variable(head: Stretch, matrix: Callable[[], Stretch], order: str) -> dict[str, Variable]:
    """A matrix is a run of elements: flags, shape, name, real parts and imaginary parts."""
    fields = (data.read(0, data.size) for _, data in _elements(head, order))
    flags = int(np.frombuffer(next(fields), f"{order}u4")[0])
    if flags & 0xFF not in _CLASSES or flags & _LOGICAL:
        return {}
    shape = tuple(map(int, np.frombuffer(next(fields), f"{order}u4")))[::-1]
    name, parts = next(fields).decode("latin-1"), 2 if flags & _COMPLEX else 1

    def columns(variable: Variable) -> list[Column]:
        planes = []
        for kind, data in islice(_elements(matrix(), order), 3, 3 + parts):
            stored = np.dtype(order + _TYPES[kind])
            if data.size == prod(shape) * stored.itemsize:
                planes.append(variable.columns_in(data, stored, 1))
        if len(planes) != parts:
            raise damaged(head.path, "a MATLAB file")
        number = np.dtype(_CLASSES[flags & 0xFF])
        return [replace(c, number=number) for line in zip(*planes, strict=True) for c in line]

    # The array without a name is MATLAB's own store for objects.
    return {name: Variable(shape, parts == 2, columns)} if name else {}


def _elements(data: Stretch, order: str) -> Iterator[tuple[int, Stretch]]:
    """The type and the bytes of each element."""
    offset = 0
    while offset < data.size:
        kind, size = map(int, np.frombuffer(data.read(offset, _TAG), f"{order}u4"))
        if short := kind >> 16:  # up to four bytes share the tag
            yield kind & 0xFFFF, data.part(offset + 4, short)
            offset += _TAG
        else:
            yield kind, data.part(offset + _TAG, size)
            offset += _TAG + size + (0 if kind == _COMPRESSED else -size % 8)


def _inflated_matrix(data: Stretch, size: int) -> Stretch:
    def pieces() -> Iterator[bytes]:
        stream = zlib.decompressobj()
        for piece in data.pieces():
            while piece and not stream.eof:
                yield stream.decompress(piece, PIECE)
                piece = stream.unconsumed_tail
        yield stream.flush()
        if not stream.eof:
            raise damaged(data.path, "a MATLAB file")

    element = unpacked(data.path, pieces(), size)
    return element.part(_TAG, element.size - _TAG)


def _slice(data: bytes, offset: int, size: int) -> bytes:
    return data[offset : offset + size]
