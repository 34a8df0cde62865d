"""From bytes to text, however an editor, a shell or an instrument saved it."""

import io
import math
import tomllib
from pathlib import Path
from typing import Any, BinaryIO, TextIO

from . import checks
from .errors import InputError

# Outside comments, titles and file names our formats are ASCII, so one code page serves for all.
_NARROW = ["utf_8", "cp1252"]
_ENCODINGS = [*_NARROW, "utf_16", "utf_16_le", "utf_16_be", "utf_32", "utf_32_le", "utf_32_be"]
_JUDGED_BYTES = 1 << 20


def as_text(file: BinaryIO) -> TextIO:
    """Reads a seekable file from its start, with every line end as a line feed."""
    from charset_normalizer import from_bytes

    head = file.read(_JUDGED_BYTES)
    file.seek(0)
    # Its measure of mess is made for prose. A table would fail it, or be judged by its signs.
    found = from_bytes(head, cp_isolation=_ENCODINGS, threshold=math.inf)
    names = [match.encoding for match in found]
    if b"\0" not in head:  # as it would be in any line of UTF-16 or UTF-32
        names = [name for name in _NARROW if name in names]
    return io.TextIOWrapper(file, names[0] if names else "utf-8", errors="replace")


def decode(data: bytes) -> str:
    """The same for a small file. A no-break space, as pasted from a page, becomes a space."""
    return as_text(io.BytesIO(data)).read().removeprefix("\ufeff").replace("\xa0", " ")


def read_text(path: str | Path, max_bytes: int = 1 << 20) -> str:
    try:
        with Path(path).open("rb") as file:
            data = file.read(max_bytes + 1)
    except (OSError, ValueError) as error:  # ValueError: a name that no file can have
        reason = getattr(error, "strerror", error)
        raise InputError(f"cannot read {str(path)!r}: {reason}; check the name") from None
    if len(data) > max_bytes:
        raise InputError(f"{str(path)!r} is over {max_bytes >> 20} MB; check that it is the file")
    return decode(data)


def versioned_toml(text: str, newest: int) -> dict[str, Any]:
    try:
        document = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        hint = "; put a Windows path in single quotes" if "\\" in text else ""
        raise InputError(f"not valid TOML: {error}{hint}") from None
    if "version" not in document:
        raise InputError(f"version is missing; put `version = {newest}` on the first line")
    checks.version("version", document["version"], newest)
    return document
