"""Writes files whole or not at all, and names them safely in messages."""

import errno
import io
import os
import secrets
import shutil
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import combinations, product
from pathlib import Path
from typing import Any, BinaryIO

from wsaf_model.errors import InputError

Name = str | os.PathLike[str]

_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)


def quoted(path: Path) -> str:
    """A path for a one-line message: in quotes, with newlines and the like escaped."""
    return repr(str(path))


def write_files(contents: Mapping[Path, bytes]) -> None:
    """All of them or none, in folders that are made if missing."""
    for folder in sorted({path.parent for path in contents}):
        folder.mkdir(parents=True, exist_ok=True)
    with atomic_write_all(list(contents)) as files:
        for file, content in zip(files, contents.values(), strict=True):
            file.write(content)


def as_paths(names: Name | Iterable[Name]) -> list[Path]:
    """One name or several. A string alone would iterate as its letters, and protect nothing."""
    return [Path(names)] if isinstance(names, str | os.PathLike) else [*map(Path, names)]


def refuse_overlap(outputs: Sequence[Path], inputs: Iterable[Path]) -> None:
    """No output may be an input, or another output, under any name."""
    for output, source in product(outputs, inputs):
        if _same_file(output, source):
            raise InputError(
                f"writing {quoted(output)} would overwrite the input {quoted(source)}: "
                "choose another name"
            )
    for one, other in combinations(outputs, 2):
        if _target(one) == _target(other):
            raise InputError(f"two outputs are both {quoted(other)}: give each a name of its own")


def require_room(path: Path, size: int) -> None:
    """Refuses now what a full disk would refuse at the end of a long run."""
    with _writing(path):
        disk = shutil.disk_usage(_target(path).parent)
    if disk.total and size > disk.free:  # some network file systems report no size at all
        raise InputError(
            f"cannot write {quoted(path)}: it needs {size:,} bytes and {disk.free:,} are free; "
            "free some space"
        )


def require_writable(paths: Iterable[Path]) -> None:
    """Likewise for a name that cannot be written."""
    for path in paths:
        with _temporary_for(path):
            pass


@contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """A file that replaces `path` when the block ends, and vanishes if the block raises.

    A path that cannot be written is an `InputError` on entry; a full disk is one later.
    """
    with atomic_write_all([path]) as (file,):
        yield file


@contextmanager
def atomic_write_all(paths: Sequence[Path]) -> Iterator[list[BinaryIO]]:
    """Like `atomic_write`, for files that belong together: none is replaced until all are safe."""
    with ExitStack() as stack:
        files = [stack.enter_context(_temporary_for(path)) for path in paths]
        try:
            yield files
        except OSError as error:
            # A library may write by the file's number, and so past `_NamedOnFailure`.
            if error.errno in _NO_ROOM and error.filename is None:
                raise _cannot_write(error, *paths) from error
            if error.filename in paths:
                raise _cannot_write(error, error.filename) from error
            raise
        for path, file in zip(paths, files, strict=True):
            with _writing(path):
                file.flush()
                os.fsync(file.fileno())  # some file systems admit to being full only here
                file.close()
        for path, file in zip(paths, files, strict=True):
            with _writing(path):
                Path(file.name).replace(_target(path))


class _NamedOnFailure(io.FileIO):
    """A new file, whose failed writes name the output that it is to become."""

    def __init__(self, temporary: Path, output: Path) -> None:
        super().__init__(str(temporary), "xb")
        self._output = output

    def write(self, data: Any, /) -> int:
        try:
            return super().write(data)
        except OSError as error:
            error.filename = self._output
            raise


@contextmanager
def _temporary_for(path: Path) -> Iterator[BinaryIO]:
    target = _target(path)
    # Not the tempfile module, whose files ignore the umask.
    temporary = target.parent / f".wsaf-{secrets.token_hex(8)}.tmp"
    with _writing(path):
        if not target.parent.is_dir():
            raise InputError(f"cannot write {quoted(path)}: its folder is missing; create it first")
        if target.exists() and not target.is_file():
            raise InputError(f"cannot write {quoted(path)}: it is a folder or device; name a file")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"cannot write {quoted(path)}: it is read-only; choose another name")
        file = io.BufferedWriter(_NamedOnFailure(temporary, path))
    try:
        yield file
    finally:
        temporary.unlink(missing_ok=True)
        with suppress(OSError):  # on a full disk, closing fails too, and would hide the cause
            file.close()


def _same_file(a: Path, b: Path) -> bool:
    try:
        return a.samefile(b)
    except OSError:  # one is missing, as a study is before its first run
        return _target(a) == _target(b)


def _target(path: Path) -> Path:
    """Follows symbolic links, which a rename would replace."""
    return Path(os.path.realpath(path))


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise _cannot_write(error, path) from error


def _cannot_write(error: OSError, *paths: Path) -> InputError:
    fix = "free some space" if error.errno in _NO_ROOM else "check the name and the permissions"
    names = " or ".join(map(quoted, paths))
    return InputError(f"cannot write {names}: {error.strerror}; {fix}")
