"""A small text file, however an editor or an instrument saved it."""

import codecs
from pathlib import Path

from wsaf_model.errors import InputError

from ..support.files import quoted


def read_text(path: Path, max_bytes: int) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except (OSError, ValueError) as error:  # ValueError: a name that no file can have
        reason = getattr(error, "strerror", error)
        raise InputError(f"cannot read {quoted(path)}: {reason}; check the name") from None
    if len(data) > max_bytes:
        raise InputError(f"{quoted(path)} is over {max_bytes >> 20} MB; check that it is the file")
    wide = data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    # Only comments and file names can be outside ASCII.
    try:
        text = data.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        text = data.decode("cp1252", "replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")
