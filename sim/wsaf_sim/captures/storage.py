"""Tables of numbers in a stretch of bytes, which is read a piece at a time."""

import shutil
import tempfile
import weakref
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from wsaf_model.errors import InputError

from ..support.files import quoted
from .capture import Column, file_size, reading

PIECE = 1 << 20  # bytes


@dataclass(frozen=True)
class Stretch:
    """Bytes of the file `path`, or of what was unpacked from it."""

    path: Path
    size: int
    _read: Callable[[int, int], bytes]
    _offset: int = 0

    def part(self, offset: int, size: int) -> "Stretch":
        if size < 0 or offset + size > self.size:
            raise InputError(f"{quoted(self.path)} is cut off or damaged: save or copy it again")
        return replace(self, size=size, _offset=self._offset + offset)

    def read(self, offset: int, size: int) -> bytes:
        with reading(self.path):
            data = self._read(self.part(offset, size)._offset, size)
        if len(data) < size:
            raise InputError(f"{quoted(self.path)} shrank while it was read: run again on a copy")
        return data

    def head(self, size: int, offset: int = 0) -> bytes:
        """As `read`, but fewer bytes at the end."""
        return self.read(offset, min(size, self.size - offset))

    def pieces(self) -> Iterator[bytes]:
        for offset in range(0, self.size, PIECE):
            yield self.head(PIECE, offset)

    def columns(self, number: np.dtype[Any], width: int) -> list[Column]:
        """The columns of a table that is stored row after row."""
        row = width * number.itemsize

        def rows(start: int, count: int) -> NDArray[Any]:
            return np.frombuffer(self.read(start * row, count * row), number).reshape(count, width)

        return [Column(rows, index, number) for index in range(width)]

    def interleaved(self, number: np.dtype[Any], channels: int = 1) -> tuple[int, list[Column]]:
        """The length and the columns of I, Q, I, Q and so on."""
        sample = 2 * channels * number.itemsize
        if self.size % sample:
            raise InputError(
                f"{quoted(self.path)} ends inside a sample ({self.size} bytes, "
                f"{sample} to a sample): check its type, or copy it again"
            )
        return self.size // sample, self.columns(number, 2 * channels)


def whole_file(path: Path) -> Stretch:
    def read(offset: int, size: int) -> bytes:
        # Not a memory map, whose pages would count towards the process's memory.
        with path.open("rb") as file:
            file.seek(offset)
            return file.read(size)

    return Stretch(path, file_size(path), read)


def pieces_of(file: IO[bytes]) -> Iterator[bytes]:
    return iter(lambda: file.read(PIECE), b"")


def unpacked(path: Path, pieces: Iterable[bytes], size: int) -> Stretch:
    """Up to `size` bytes from inside `path`, in a file that has no name and goes by itself."""
    with _unpacking(path):
        if size > shutil.disk_usage(tempfile.gettempdir()).free:
            raise OSError(0, f"it needs {size:,} bytes")
        file = tempfile.TemporaryFile()  # noqa: SIM115 (it lives as long as `read`)

    def read(offset: int, size: int) -> bytes:
        file.seek(offset)
        return file.read(size)

    weakref.finalize(read, file.raw.close)
    for piece in pieces:
        if file.tell() + len(piece) > size:
            raise InputError(f"{quoted(path)} holds more than it declares: save it again")
        with _unpacking(path):
            file.write(piece)
            file.flush()
    return Stretch(path, file.tell(), read)


@contextmanager
def _unpacking(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise InputError(
            f"cannot unpack {quoted(path)} into the temporary folder: {error.strerror}; "
            "free some space, or set TMPDIR"
        ) from error
