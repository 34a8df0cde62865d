"""The fields of SigMF metadata that say where the samples are and what they mean.

Only those are checked on reading: a recording that strays from the schema elsewhere is still good.
"""

import io
import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from wsaf_model.errors import InputError
from wsaf_model.text import as_text

from ..support.files import quoted
from .capture import MAX_CHANNELS, MAX_SAMPLE_RATE
from .sigmf_segments import Segment

MAX_METADATA_BYTES = 1 << 26


@dataclass(frozen=True)
class Metadata:
    component: np.dtype[Any]  # the type of I and of Q
    channels: int
    sample_rate: float | None
    sha512: str | None
    dataset: str | None  # the data file's name, if it is not a .sigmf-data
    header_bytes: int
    trailing_bytes: int
    segments: list[Segment]
    first_index: int  # that the segments give the file's first sample


def parse(text: bytes, path: Path) -> Metadata:
    """Reads the metadata `text`. `path` is for messages."""
    try:
        return _parse(text)
    except InputError as error:
        raise InputError(f"{quoted(path)}: {error}") from None


def describe_cf32(sample_rate: float | None, sha512: str, recorder: str | None = None) -> bytes:
    """The metadata for a data file of little-endian complex64."""
    import sigmf  # slow to import, and raw files do without

    fields: dict[str, object] = {"core:datatype": "cf32_le", "core:sha512": sha512}
    if sample_rate is not None:
        fields["core:sample_rate"] = float(sample_rate)
    if recorder is not None:
        fields["core:recorder"] = recorder
    recording = sigmf.SigMFFile(global_info=fields)
    recording.add_capture(0)
    return f"{recording.dumps()}\n".encode()


def _parse(text: bytes) -> Metadata:
    if len(text) > MAX_METADATA_BYTES:
        raise InputError(f"the metadata is over {MAX_METADATA_BYTES >> 20} MiB; drop annotations")
    try:
        document = json.load(as_text(io.BytesIO(text)))
    except (ValueError, RecursionError) as error:
        raise InputError(f"the metadata is not JSON ({error}); repair it") from None
    fields = document.get("global") if isinstance(document, dict) else None
    if not isinstance(fields, dict):
        raise InputError('the metadata has no "global" object; add one with core:datatype')
    if not 1 <= (channels := _count(fields, "core:num_channels", default=1)) <= MAX_CHANNELS:
        raise InputError(f"it has {channels} channels; save a recording of 1 to {MAX_CHANNELS}")
    segments, offset = document.get("captures") or [{}], fields.get("core:offset")
    return Metadata(
        component=_component(_text(fields, "core:datatype")),
        channels=channels,
        sample_rate=_sample_rate(fields.get("core:sample_rate")),
        sha512=_text(fields, "core:sha512"),
        dataset=_text(fields, "core:dataset"),
        header_bytes=_header_bytes(segments),
        trailing_bytes=_count(fields, "core:trailing_bytes"),
        segments=segments,
        first_index=offset if isinstance(offset, int) else 0,
    )


def _component(datatype: str | None) -> np.dtype[Any]:
    if datatype is None:
        raise InputError("core:datatype is missing; add it, for example as cf32_le")
    match = re.fullmatch(r"([cr])(f32|f64|[iu](?:8|16|32))(_le|_be)?", datatype)
    if match is None:
        raise InputError(f"core:datatype {datatype!r} is unknown; use one like cf32_le or ci16_le")
    domain, number, order = match.groups()
    kind, size = number[0], int(number[1:]) // 8
    if domain == "r":
        raise InputError(f"core:datatype {datatype} is real; record complex (I/Q) samples")
    if order is None and size > 1:
        raise InputError(f"core:datatype {datatype} has no byte order; add _le or _be")
    return np.dtype(f"{'>' if order == '_be' else '<'}{kind}{size}")


def _sample_rate(value: Any) -> float | None:
    if value is None:
        return None
    if type(value) not in (int, float) or not 0 < value <= MAX_SAMPLE_RATE:
        raise InputError(f"core:sample_rate is {value!r}; make it a positive number, in Hz")
    return float(value)


def _header_bytes(segments: object) -> int:
    if not (isinstance(segments, list) and all(isinstance(s, dict) for s in segments)):
        raise InputError('"captures" is not a list of objects; repair it')
    first, *later = (_count(segment, "core:header_bytes") for segment in segments)
    if any(later):
        raise InputError("it has headers between its segments; save it as a plain .sigmf-data")
    return first


def _count(fields: dict[str, Any], key: str, default: int = 0) -> int:
    value = fields.get(key, default)
    # JSON has one type of number, and some writers spell 1 as 1.0.
    if type(value) not in (int, float) or value < 0 or value % 1 != 0:
        raise InputError(f"{key} is {value!r}; make it a whole number, 0 or more")
    return int(value)


def _text(fields: dict[str, Any], key: str) -> str | None:
    value = fields.get(key)
    if value is not None and not (isinstance(value, str) and value.isprintable()):
        raise InputError(f"{key} is {value!r}; make it a string of printable characters")
    return value
