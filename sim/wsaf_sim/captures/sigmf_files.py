"""Finds the samples of a SigMF recording, in a pair of files or inside an archive.

The sigmf library would read them too, but it rounds every type to complex64, refuses metadata with
a byte-order mark, and only warns of a file that is cut off.
"""

import hashlib
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from wsaf_model.errors import InputError

from ..support.files import quoted
from .archives import tar_members, zip_members
from .capture import Capture, channel, file_size, parsing, reading
from .sigmf_metadata import MAX_METADATA_BYTES, Metadata, parse
from .sigmf_segments import breaks
from .storage import Stretch, whole_file

META, DATA, ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"
SUFFIXES = (META, DATA, ARCHIVE, ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")


def is_half_of_pair(path: Path) -> bool:
    return path.suffix.lower() in (META, DATA)


def pair(path: Path) -> tuple[Path, Path]:
    """The metadata file and the data file, given either."""
    if path.suffix.lower() == META:
        return path, path.with_suffix(DATA)
    return path.with_suffix(META), path


def open_sigmf(path: Path, part: str | None) -> Capture:
    return _open_pair(path, part) if is_half_of_pair(path) else _open_archive(path, part)


def contradicts(path: Path, number: np.dtype[Any], channels: int) -> bool:
    """Whether `path` is a data file whose metadata gives it another layout."""
    if path.suffix.lower() == DATA:
        with suppress(InputError):  # missing or broken, which is a reason to read the data as raw
            found = _metadata(pair(path)[0])
            return (found.component, found.channels, found.header_bytes) != (number, channels, 0)
    return False


def _metadata(meta: Path) -> Metadata:
    file_size(meta)
    with reading(meta), meta.open("rb") as file:
        return parse(file.read(MAX_METADATA_BYTES + 1), meta)


def _open_pair(path: Path, part: str | None) -> Capture:
    meta, data = pair(path)
    metadata = _metadata(meta)
    if metadata.dataset:
        data = meta.parent / metadata.dataset
    if path not in (meta, data):
        raise InputError(
            f"{quoted(meta)} describes {quoted(data)}, not {quoted(path)}: "
            "remove core:dataset from it, or name the metadata file"
        )
    return _capture(path, (meta, data), metadata, whole_file(data), part)


def _open_archive(path: Path, part: str | None) -> Capture:
    suffix = path.suffix.lower()
    archive = (
        zip_members(path) if suffix == ".zip" else tar_members(path, compressed=suffix != ARCHIVE)
    )
    with parsing(path, "a SigMF archive"), archive as members:
        files = {PurePosixPath(name): member for name, member in members.items()}
        # macOS adds a "._" twin of every file.
        names = [name for name in files if name.suffix == META and name.name[:2] != "._"]
        if len(names) != 1:
            raise InputError(
                f"{quoted(path)} holds {len(names)} recordings: use an archive of one, "
                f"or unpack it and name a {META}"
            )
        (meta,) = names
        with files[meta].open() as file:
            metadata = parse(file.read(MAX_METADATA_BYTES + 1), path)
        data = meta.parent / metadata.dataset if metadata.dataset else meta.with_suffix(DATA)
        if data not in files:
            raise InputError(f"{quoted(path)} lacks its data file: pack it again")
        return _capture(path, (path,), metadata, files[data].stretch(), part)


def _capture(
    path: Path, files: tuple[Path, ...], metadata: Metadata, dataset: Stretch, part: str | None
) -> Capture:
    size = dataset.size - metadata.header_bytes - metadata.trailing_bytes
    samples = dataset.part(metadata.header_bytes, size)
    length, columns = samples.interleaved(metadata.component, metadata.channels)
    found = breaks(metadata.segments, metadata.first_index, length, metadata.sample_rate)
    warnings = tuple(f"{quoted(path)}: {text}" for text in found)
    iq = channel(columns, part, path)
    capture = Capture(path, files, metadata.sample_rate, length, iq, warnings)
    # A copy that was cut off usually ends on a whole sample, and then only the checksum tells.
    if metadata.sha512 and metadata.sha512.lower() != _sha512(dataset):
        raise InputError(
            f"{quoted(dataset.path)} does not match its checksum, so it is cut off or changed: "
            "copy it again, or remove core:sha512 from the metadata"
        )
    return capture


def _sha512(dataset: Stretch) -> str:
    digest = hashlib.sha512()
    for piece in dataset.pieces():
        digest.update(piece)
    return digest.hexdigest()
