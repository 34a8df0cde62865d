"""Finds the samples of a SigMF recording, in a pair of files or inside an archive.

The sigmf library would read them too, but it rounds every type to complex64, refuses metadata with
a byte-order mark, and only warns of a file that is cut off.
"""

import hashlib
import tarfile
from pathlib import Path, PurePosixPath

from wsaf_model.errors import InputError
from wsaf_sim.captures.capture import Capture, Interleaved, file_size, reading
from wsaf_sim.captures.sigmf_metadata import Metadata, parse
from wsaf_sim.files import quoted

META, DATA, ARCHIVE = ".sigmf-meta", ".sigmf-data", ".sigmf"

_CHUNK = 1 << 20


def is_half_of_pair(path: Path) -> bool:
    return path.suffix.lower() in (META, DATA)


def pair(path: Path) -> tuple[Path, Path]:
    """The metadata file and the data file, given either."""
    if path.suffix.lower() == META:
        return path, path.with_suffix(DATA)
    return path.with_suffix(META), path


def open_pair(path: Path) -> Capture:
    meta, data = pair(path)
    file_size(meta)
    with reading(meta):
        metadata = parse(meta.read_bytes(), meta)
    if metadata.dataset:
        data = meta.parent / metadata.dataset
    if path not in (meta, data):
        raise InputError(
            f"{quoted(meta)} describes {quoted(data)}, not {quoted(path)}: "
            "remove core:dataset from it, or name the metadata file"
        )
    samples = _samples(metadata, data, 0, file_size(data))
    return Capture(path, (meta, data), metadata.sample_rate, samples)


def open_archive(path: Path) -> Capture:
    """An archive is an uncompressed tar file, so its samples are read in place."""
    try:
        with reading(path), tarfile.open(path, "r:") as archive:
            files = {PurePosixPath(member.name): member for member in archive if member.isfile()}
            # macOS adds a "._" twin of every file.
            names = [name for name in files if name.suffix == META and name.name[:2] != "._"]
            if len(names) != 1:
                raise InputError(
                    f"{quoted(path)} holds {len(names)} recordings: use an archive of one, "
                    f"or unpack it and name a {META}"
                )
            (meta,) = names
            text = archive.extractfile(files[meta])
            assert text is not None  # it is a regular file
            metadata = parse(text.read(), path)
    except tarfile.TarError as error:
        raise InputError(
            f"{quoted(path)} is cut off, or not an uncompressed tar file: copy it again, "
            f"or unpack it and name its {META}"
        ) from error
    data = files.get(meta.parent / metadata.dataset if metadata.dataset else meta.with_suffix(DATA))
    if data is None or data.issparse():
        raise InputError(f"{quoted(path)} lacks its data file, or holds it sparse: pack it again")
    samples = _samples(metadata, path, data.offset_data, data.size)
    return Capture(path, (path,), metadata.sample_rate, samples)


def _samples(metadata: Metadata, file: Path, offset: int, size: int) -> Interleaved:
    """The samples of the dataset that takes up `size` bytes of `file` from `offset`."""
    payload = size - metadata.header_bytes - metadata.trailing_bytes
    samples = Interleaved(file, metadata.component, offset + metadata.header_bytes, payload)
    # A copy that was cut off usually ends on a whole sample, and then only the checksum tells.
    if metadata.sha512 and metadata.sha512.lower() != _sha512(file, offset, size):
        raise InputError(
            f"{quoted(file)} does not match its checksum, so it is cut off or changed: "
            "copy it again, or remove core:sha512 from the metadata"
        )
    return samples


def _sha512(path: Path, offset: int, size: int) -> str:
    digest = hashlib.sha512()
    with reading(path), path.open("rb") as file:
        file.seek(offset)
        for done in range(0, size, _CHUNK):
            digest.update(file.read(min(_CHUNK, size - done)))
    return digest.hexdigest()
