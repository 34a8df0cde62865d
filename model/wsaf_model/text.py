"""From bytes to text, however an editor, a shell or an instrument saved it."""

import io
from typing import BinaryIO, TextIO

# Outside comments, titles and file names our formats are ASCII, so one code page serves for all.
_ENCODINGS = (
    *("utf-8", "utf-8-sig", "cp1252"),
    *("utf-16", "utf-16-le", "utf-16-be", "utf-32", "utf-32-le", "utf-32-be"),
)
_JUDGED_BYTES = 1 << 20


def as_text(file: BinaryIO) -> TextIO:
    """Reads a seekable file from its start, with every line end as a line feed."""
    import chardet

    head = file.read(_JUDGED_BYTES)
    file.seek(0)
    found = chardet.detect(
        head, max_bytes=_JUDGED_BYTES, include_encodings=_ENCODINGS, no_match_encoding="utf-8"
    )
    return io.TextIOWrapper(file, found["encoding"] or "utf-8", errors="replace")


def decode(data: bytes) -> str:
    """The same for a small file. A no-break space, as pasted from a page, becomes a space."""
    return as_text(io.BytesIO(data)).read().replace("\xa0", " ")
