"""Chooses the reader for a file by its extension."""

from collections.abc import Callable
from pathlib import Path

from wsaf_model.errors import InputError
from wsaf_sim.captures import raw, sigmf_files
from wsaf_sim.captures.capture import Capture, file_size
from wsaf_sim.files import quoted

_READERS: dict[str, Callable[[Path], Capture]] = {
    **dict.fromkeys(raw.SUFFIXES, raw.open_raw),
    sigmf_files.META: sigmf_files.open_pair,
    sigmf_files.DATA: sigmf_files.open_pair,
    sigmf_files.ARCHIVE: sigmf_files.open_archive,
}


def open_capture(path: Path | str) -> Capture:
    """Opens a recording without loading its samples. Raises `InputError`."""
    path = Path(path)
    if file_size(path) == 0:
        raise InputError(f"{quoted(path)} is empty: record or copy it again")
    reader = _READERS.get(path.suffix.lower())
    if reader is None:
        raise InputError(
            f"the extension of {quoted(path)} does not tell its type: use one of "
            f"{', '.join(_READERS)} (.cf32 is raw little-endian complex64)"
        )
    return reader(path)
