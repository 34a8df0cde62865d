"""The small text files that describe a scenario."""

from pathlib import Path

from wsaf_model.errors import InputError
from wsaf_model.text import decode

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
    return decode(data)
