"""Samples in a file that slice like an array, and the errors that every reader needs."""

import stat
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wsaf_model.errors import InputError

from ..support.files import quoted

MAX_SAMPLES = 1 << 36
MAX_CHANNELS = 16
MAX_SAMPLE_RATE = 1e12  # the limit of SigMF's schema

REAL_ONLY = "holds real values only: save complex samples, or I and Q side by side"
POLAR = "holds magnitude or phase: save I and Q instead"
POLAR_WORDS = frozenset(
    (
        *("mag", "magnitude", "abs", "db", "dbm", "dbfs", "phase", "pm", "angle", "arg"),
        *("phi", "theta", "deg", "degrees", "rad", "radians"),
    )
)


@dataclass(frozen=True)
class Capture:
    """A recording. `len(capture)` and `capture[a:b]` work as on a 1-D complex128 array."""

    path: Path
    files: tuple[Path, ...]  # every file that it reads
    length: int
    read: Callable[[int, int], NDArray[np.complex128]]  # from start to stop, with no check
    sample_rate: float | None = None  # in Hz, if the format states it
    warnings: tuple[str, ...] = ()  # what the reader had to assume
    doubts: tuple[str, ...] = ()  # signs of wrong samples, for which `open_capture` refuses it
    gaps: tuple[range, ...] = ()  # samples that the file says are missing; they read as zeros

    def __post_init__(self) -> None:
        check_length(self.path, self.length)

    def __len__(self) -> int:
        return self.length

    def __getitem__(self, window: slice) -> NDArray[np.complex128]:
        if not isinstance(window, slice):
            raise TypeError("a capture is read in slices, as in capture[a:b]")
        indices = range(len(self))[window]
        if not indices:
            return np.empty(0, np.complex128)
        low, high = sorted((indices[0], indices[-1]))
        with np.errstate(invalid="ignore", over="ignore"):  # reported as any other NaN is
            samples = self.read(low, high + 1)[:: indices.step]
        finite = np.isfinite(samples)
        if not finite.all():
            raise InputError(
                f"sample {indices[finite.argmin()]} of {quoted(self.path)} is NaN or infinite: "
                "check the file's type, or remove the sample"
            )
        return samples

    def warned(self, *texts: str) -> "Capture":
        named = (f"{quoted(self.path)}: {text}" for text in texts)
        return replace(self, warnings=(*self.warnings, *named))

    def doubted(self, *texts: str) -> "Capture":
        return replace(self, doubts=(*self.doubts, *texts))


def check_length(path: Path, samples: int) -> None:
    if samples <= 0:
        raise refusal(path, "holds no samples: record or copy it again")
    if samples > MAX_SAMPLES:
        raise refusal(path, f"holds {samples:,} samples; the limit is {MAX_SAMPLES:,}: split it")


def refusal(path: Path, problem: str) -> InputError:
    return InputError(f"{quoted(path)} {problem}")


def damaged(path: Path, kind: str) -> InputError:
    return refusal(path, f"is cut off, damaged or not {kind}: save or copy it again")


def example(path: Path, part: object) -> str:
    """FILE:PART, for a message."""
    return repr(f"{path}:{part}")


def twin(path: Path, suffix: str) -> Path:
    """The other file of a pair. A recorder may have written both extensions in capitals."""
    capitals = path.with_suffix(suffix.upper())
    return capitals if path.suffix.isupper() and capitals.exists() else path.with_suffix(suffix)


def file_size(path: Path) -> int:
    """The size of `path`, which must be an ordinary file that can be read."""
    if "\0" in str(path):
        raise InputError(f"cannot read {quoted(path)}: no file can have that name; check it")
    with reading(path):
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if path.is_dir() else "a pipe or device"
            raise refusal(path, f"is {kind}: name a capture file")
        path.open("rb").close()
    return status.st_size


@contextmanager
def reading(path: Path) -> Iterator[None]:
    """Turns the system's refusal to read `path` into an `InputError`."""
    try:
        yield
    except OSError as error:
        fix = "check the name and the permissions"
        if isinstance(error, PermissionError):  # as Windows says of a file that is held open
            fix = "check the permissions, and close it in any other program"
        raise InputError(f"cannot read {quoted(path)}: {error.strerror}; {fix}") from error


@contextmanager
def parsing(path: Path, kind: str) -> Iterator[None]:
    """Turns a library's failure on `path` into an `InputError`. None lists what it may raise."""
    try:
        yield
    except (InputError, MemoryError):
        raise
    except Exception as error:
        raise damaged(path, kind) from error
