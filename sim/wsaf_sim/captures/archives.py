"""The members of a tar or zip file. Their names never become paths on disk."""

import struct
import tarfile
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import IO, cast

from .storage import Stretch, pieces_of, unpacked, whole_file

_ZIP_HEADER = struct.Struct("<26xHH")  # ends in the lengths of the name and of the extra field


@dataclass(frozen=True)
class Member:
    size: int
    open: Callable[[], IO[bytes]]
    stretch: Callable[[], Stretch]
    """Its bytes: in place, unless they are compressed."""


@contextmanager
def zip_members(path: Path) -> Iterator[dict[str, Member]]:
    def stretch(entry: zipfile.ZipInfo) -> Stretch:
        with archive.open(entry) as file:
            if entry.compress_type != zipfile.ZIP_STORED:
                return unpacked(path, pieces_of(file), entry.file_size)
            for _ in pieces_of(file):  # reading to the end checks the CRC
                pass
        whole = whole_file(path)
        lengths = _ZIP_HEADER.unpack(whole.read(entry.header_offset, _ZIP_HEADER.size))
        return whole.part(entry.header_offset + _ZIP_HEADER.size + sum(lengths), entry.file_size)

    with zipfile.ZipFile(path) as archive:
        yield {
            entry.filename: Member(
                entry.file_size, partial(archive.open, entry), partial(stretch, entry)
            )
            for entry in archive.infolist()
            if not entry.is_dir()
        }


@contextmanager
def tar_members(path: Path, *, compressed: bool) -> Iterator[dict[str, Member]]:
    def open_member(entry: tarfile.TarInfo) -> IO[bytes]:
        return cast(IO[bytes], archive.extractfile(entry))  # None only for what is no file

    def stretch(entry: tarfile.TarInfo) -> Stretch:
        if compressed or entry.issparse():
            return unpacked(path, pieces_of(open_member(entry)), entry.size)
        return whole_file(path).part(entry.offset_data, entry.size)

    with tarfile.open(path, "r:*" if compressed else "r:") as archive:
        members = {
            entry.name: Member(entry.size, partial(open_member, entry), partial(stretch, entry))
            for entry in archive
            if entry.isfile()
        }
        if compressed:
            for _ in pieces_of(cast(IO[bytes], archive.fileobj)):  # its checksum is at the end
                pass
        yield members
