"""The folder that `wsaf scenario` writes, and how its own earlier files are told from a user's."""

import json
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from wsaf_model.errors import InputError

from ..captures import open_capture
from ..captures.sigmf_files import pair
from ..support.files import quoted

SIGNALS = ("tx", "rx", "wanted")
RECORDER = "wsaf scenario"

_MAX_METADATA_BYTES = 4096
_FIELDS = {"datatype", "num_channels", "offset", "recorder", "sample_rate", "sha512", "version"}
_UNSIGNED_RATES = (30.72e6, 61.44e6)  # of wsaf 0.1.0, which named no recorder


def refuse_others_files(paths: Sequence[Path]) -> None:
    """Only recordings that this command wrote, and that nobody has changed, may be replaced."""
    found = {path: _bare_fields(path) for path in paths if any(map(Path.exists, pair(path)))}
    unsigned_set = len(found) == len(paths) and _look_alike(found)
    for path, fields in found.items():
        meta, data = pair(path)
        ours = fields and (fields.get("core:recorder") == RECORDER or unsigned_set)
        if not ours or (data.exists() and not _matches_checksum(meta)):
            raise InputError(
                f"{quoted(data if data.exists() else meta)} was not written by `{RECORDER}`, or "
                "its recording has been changed since; move it away, or name another --out"
            )


def _bare_fields(meta: Path) -> dict[str, Any]:
    """The global fields, if the metadata holds nothing that a user or another program added."""
    with suppress(OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
        if meta.is_file() and meta.stat().st_size <= _MAX_METADATA_BYTES:
            document = json.loads(meta.read_bytes())
            fields: dict[str, Any] = document.pop("global")
            if (
                document == {"captures": [{"core:sample_start": 0}], "annotations": []}
                and {key.removeprefix("core:") for key in fields} <= _FIELDS
                and fields["core:datatype"] == "cf32_le"
                and fields["core:sha512"]
                and fields.get("core:recorder", RECORDER) == RECORDER
            ):
                return fields
    return {}


def _look_alike(found: dict[Path, dict[str, Any]]) -> bool:
    """Whether all have one rate that 0.1.0 could write, and the same whole milliseconds."""
    files = [pair(path)[1] for path in found]
    rate, *other_rates = (fields.get("core:sample_rate") for fields in found.values())
    if rate not in _UNSIGNED_RATES or not all(map(Path.is_file, files)):
        return False
    size, *other_sizes = (file.stat().st_size for file in files)
    alike = all(other == rate for other in other_rates) and {*other_sizes} == {size}
    unsigned = not any("core:recorder" in fields for fields in found.values())
    return alike and unsigned and size % (8 * rate / 1000) == 0


def _matches_checksum(meta: Path) -> bool:
    try:
        open_capture(meta)
    except InputError:
        return False
    return True
