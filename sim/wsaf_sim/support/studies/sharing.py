"""Large inputs that one local worker makes, and all of them then map into memory."""

import mmap
import pickle
import shutil
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

from .keys import key_of

T = TypeVar("T")

_ALIGNMENT = 64  # bytes, enough for any array
_MOST_BYTES = _LEAST_FREE_BYTES = 1 << 30
_folder: Path | None = None


def share_through(folder: Path) -> None:
    """Joins the other workers of a pool. The folder holds pickles, so it must be theirs alone."""
    global _folder
    _folder = folder


def made_once(name: object, make: Callable[[], T]) -> T:
    """What `make` gives, perhaps in another worker. Its arrays may be read-only.

    `name` is anything that a task may be made of, and must determine the result.
    """
    if _folder is None:
        return make()
    from filelock import FileLock  # slow to import

    file = _folder / key_of(name)
    try:
        if not (file.exists() or _has_room(_folder)):
            return make()
        with FileLock(file.with_suffix(".lock")):
            if not file.exists():
                _write(file, make())
        shared: T = _mapped(file)
    except OSError:  # a full disk should cost time, and not the study
        return make()
    return shared


def _has_room(folder: Path) -> bool:
    """The temporary folder may be in memory, or on the disk that the results need."""
    used = sum(file.stat().st_size for file in folder.iterdir() if not file.suffix)
    return used < _MOST_BYTES and shutil.disk_usage(folder).free > _LEAST_FREE_BYTES


def _write(file: Path, value: object) -> None:
    buffers: list[pickle.PickleBuffer] = []
    outline = pickle.dumps(value, protocol=5, buffer_callback=buffers.append)
    arrays = [buffer.raw() for buffer in buffers]
    unfinished = file.with_suffix(".part")
    try:
        with unfinished.open("wb") as out:
            pickle.dump((outline, [len(array) for array in arrays]), out)
            for array in arrays:
                out.write(bytes(-out.tell() % _ALIGNMENT))
                out.write(array)
        unfinished.replace(file)
    finally:
        unfinished.unlink(missing_ok=True)


def _mapped(file: Path) -> Any:
    with file.open("rb") as source:
        outline, sizes = pickle.load(source)
        end = source.tell()
        memory = memoryview(mmap.mmap(source.fileno(), 0, access=mmap.ACCESS_READ))
    arrays = []
    for size in sizes:
        start = end + -end % _ALIGNMENT
        arrays.append(memory[start : (end := start + size)])
    return pickle.loads(outline, buffers=arrays)
