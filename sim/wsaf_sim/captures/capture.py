"""Samples on disk that slice like an array."""

import stat
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsaf_model.errors import InputError
from wsaf_sim.files import quoted


@dataclass(frozen=True)
class Interleaved:
    """A stretch of a file that holds I, Q, I, Q and so on."""

    file: Path
    component: np.dtype[Any]
    offset: int  # bytes
    size: int  # bytes

    def __post_init__(self) -> None:
        if self.size <= 0:
            raise InputError(f"{quoted(self.file)} holds no samples: record or copy it again")
        if self.size % self._sample_size:
            raise InputError(
                f"{quoted(self.file)} ends inside a sample ({self.size} bytes, "
                f"{self._sample_size} to a sample): check its type, or copy it again"
            )

    @property
    def _sample_size(self) -> int:
        return 2 * self.component.itemsize

    def __len__(self) -> int:
        return self.size // self._sample_size

    def read(self, start: int, count: int) -> NDArray[np.complex128]:
        # Not a memory map, whose pages would count towards the process's memory.
        with reading(self.file), self.file.open("rb") as file:
            file.seek(self.offset + start * self._sample_size)
            data = file.read(count * self._sample_size)
        if len(data) < count * self._sample_size:
            raise InputError(f"{quoted(self.file)} shrank while it was read: run again on a copy")
        with np.errstate(invalid="ignore"):  # a signalling NaN is reported later, like any other
            parts = np.frombuffer(data, self.component).astype(np.float64)
        if self.component.kind != "f":
            parts /= 2 ** (8 * self.component.itemsize - 1)
        if self.component.kind == "u":
            parts -= 1
        return parts.view(np.complex128)


@dataclass(frozen=True)
class Capture:
    """A recording. `len(capture)` and `capture[a:b]` work as on a 1-D complex128 array."""

    path: Path
    files: tuple[Path, ...]  # every file that it reads
    sample_rate: float | None  # in Hz, if the format states it
    _samples: Interleaved

    def __len__(self) -> int:
        return len(self._samples)

    def __getitem__(self, window: slice) -> NDArray[np.complex128]:
        if not isinstance(window, slice):
            raise TypeError("a capture is read in slices, as in capture[a:b]")
        indices = range(len(self))[window]
        if not indices:
            return np.empty(0, np.complex128)
        low, high = sorted((indices[0], indices[-1]))
        samples = self._samples.read(low, high - low + 1)[:: indices.step]
        finite = np.isfinite(samples)
        if not finite.all():
            raise InputError(
                f"sample {indices[finite.argmin()]} of {quoted(self.path)} is NaN or infinite: "
                "check the file's type, or remove the sample"
            )
        return samples


def file_size(path: Path) -> int:
    """The size of `path`, which must be an ordinary file that can be read."""
    with reading(path):
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if path.is_dir() else "a pipe or device"
            raise InputError(f"{quoted(path)} is {kind}: name a capture file")
        path.open("rb").close()
    return status.st_size


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turns the system's refusal to read `path` into an `InputError`."""
    try:
        yield
    except OSError as error:
        raise InputError(
            f"cannot read {quoted(path)}: {error.strerror}; check the name and the permissions"
        ) from error
