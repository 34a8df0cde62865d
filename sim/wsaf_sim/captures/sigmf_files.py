"""SigMF recordings, in a pair of files or inside an archive.

The sigmf library would read them too, but it rounds every type to complex64, refuses metadata that
strays from the schema or has a byte-order mark, and only warns of a file that is cut off.
"""

import hashlib
import json
import re
from collections import Counter
from contextlib import suppress
from dataclasses import replace
from itertools import pairwise
from pathlib import Path, PurePath
from typing import Any, TypeVar

import numpy as np

from wsaf_model.errors import InputError
from wsaf_model.text import decode

from ..support.files import quoted
from .capture import MAX_SAMPLE_RATE, Capture, parsing, refusal, twin
from .channels import channel
from .gaps import with_gaps
from .storage import Stretch, archive_members, whole_file

Fields = dict[str, Any]
AnyPath = TypeVar("AnyPath", bound=PurePath)

_MAX_BYTES = 1 << 26
_START, _INDEX = "core:sample_start", "core:global_index"

META, DATA = ".sigmf-meta", ".sigmf-data"
SUFFIXES = (META, DATA, ".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")


class Metadata:
    def __init__(self, file: Stretch) -> None:
        self._path = file.path
        if file.size > _MAX_BYTES:
            raise self._error(f"the metadata is over {_MAX_BYTES >> 20} MiB; drop annotations")
        try:
            document = json.loads(decode(file.read(0, file.size)))
        except (ValueError, RecursionError) as error:
            raise self._error(f"the metadata is not JSON ({error}); repair it") from None
        fields = document.get("global") if isinstance(document, dict) else None
        if not isinstance(fields, dict):
            raise self._error('the metadata has no "global" object; add one with core:datatype')
        segments = document.get("captures") or [{}]
        if not (isinstance(segments, list) and all(isinstance(s, dict) for s in segments)):
            raise self._error('"captures" is not a list of objects; repair it')
        self.header_bytes, *later = (self._count(s, "core:header_bytes") for s in segments)
        if any(later):
            raise self._error("it has headers between its segments; save it as a plain .sigmf-data")
        self.trailing_bytes = self._count(fields, "core:trailing_bytes")
        self.channels = self._count(fields, "core:num_channels", least=1)
        self.number = self._number_type(self._text(fields, "core:datatype"))
        self.sha512 = self._text(fields, "core:sha512")
        self.dataset = self._text(fields, "core:dataset")
        self.sample_rate = _number(fields, "core:sample_rate")
        rate = fields.get("core:sample_rate")
        if rate is not None and not 0 < (self.sample_rate or 0) <= MAX_SAMPLE_RATE:
            raise self._error(f"core:sample_rate is {rate!r}; make it a positive number, in Hz")
        self._offset = int(_number(fields, "core:offset") or 0)
        placed = (segment for segment in segments if _number(segment, _START) is not None)
        self._segments = sorted(placed, key=lambda segment: segment[_START])

    def data_beside(self, meta: AnyPath) -> AnyPath:
        return meta.parent / self.dataset if self.dataset else meta.with_suffix(DATA)

    def with_segments(self, capture: Capture) -> Capture:
        """With a gap wherever samples were lost between two segments."""
        lost: Counter[int] = Counter()
        doubts, retunings = [], []
        index = None  # the receiver's count at the start of a segment
        for before, after in pairwise(self._segments):
            place, held = int(after[_START]) - self._offset, int(after[_START] - before[_START])
            index = _number(before, _INDEX, before[_START] if index is None else index) + held
            if (stated := _number(after, _INDEX)) is not None:
                count, exact = int(stated - index), True
            else:
                count, exact = self._lost_by_time(before, after, held)
            index += count
            if count < 0 or (count and not exact):
                what = (
                    "come again" if count < 0 else "were lost, by time stamps that are too coarse"
                )
                doubts.append(f"at sample {place:,}, about {abs(count):,} samples {what}")
            elif count:
                lost[place] += count
            if _changes(before, after, "core:sample_rate"):
                doubts.append(f"at sample {place:,}, the sample rate changes")
            if change := _changes(before, after, "core:frequency"):
                retunings.append(f"at sample {place:,}, the frequency changes {change}")
        if self._segments and (last := self._segments[-1][_START] - self._offset) > len(capture):
            capture = capture.warned(f"a segment starts at sample {last:,}, so it may be cut off")
        capture = capture.doubted(*(f"{text}; save each segment as a file" for text in doubts[:1]))
        return with_gaps(capture.warned(*retunings[:1]), lost)

    def _lost_by_time(self, before: Fields, after: Fields, held: int) -> tuple[int, bool]:
        """And whether the time stamps resolve a sample."""
        with suppress(KeyError, TypeError, ValueError, AttributeError):
            stamps = [segment["core:datetime"] for segment in (before, after)]
            start, end = (np.datetime64(stamp.removesuffix("Z"), "ns") for stamp in stamps)
            digits = max(len("".join(re.findall(r"\.(\d{1,9})", stamp))) for stamp in stamps)
            rate = self.sample_rate or np.nan
            lost = round(float((end - start) / np.timedelta64(1, "s")) * rate) - held
            if abs(lost) > 1 + rate / 10**digits:
                return lost, rate < 10**digits / 2
        return 0, True

    def _number_type(self, datatype: str | None) -> np.dtype[Any]:
        """That of I and of Q."""
        if datatype is None:
            raise self._error("core:datatype is missing; add it, for example as cf32_le")
        if not (match := re.fullmatch(r"([cr])(f32|f64|[iu](?:8|16|32))(_le|_be)?", datatype)):
            raise self._error(f"core:datatype {datatype!r} is unknown; use one like ci16_le")
        domain, number, order = match.groups()
        kind, size = number[0], int(number[1:]) // 8
        if domain == "r":
            raise self._error(f"core:datatype {datatype} is real; record complex (I/Q) samples")
        if order is None and size > 1:
            raise self._error(f"core:datatype {datatype} has no byte order; add _le or _be")
        return np.dtype(f"{'>' if order == '_be' else '<'}{kind}{size}")

    def _count(self, fields: Fields, key: str, least: int = 0) -> int:
        value = fields.get(key, least)
        # JSON has one type of number, and some writers spell 1 as 1.0.
        if type(value) not in (int, float) or value < least or value % 1 != 0:
            raise self._error(f"{key} is {value!r}; make it a whole number, {least} or more")
        return int(value)

    def _text(self, fields: Fields, key: str) -> str | None:
        value = fields.get(key)
        if value is not None and not (isinstance(value, str) and value.isprintable()):
            raise self._error(f"{key} is {value!r}; make it a string of printable characters")
        return value

    def _error(self, problem: str) -> InputError:
        return InputError(f"{quoted(self._path)}: {problem}")


def _changes(before: Fields, after: Fields, key: str) -> str:
    old, new = _number(before, key), _number(after, key)
    if old is None or new is None or old == new:
        return ""
    return f"from {old / 1e6:.12g} to {new / 1e6:.12g} MHz"


def _number(fields: Fields, key: str, default: Any = None) -> Any:
    value: Any = fields.get(key)
    return value if type(value) in (int, float) and abs(value) < 2**64 else default


def is_half_of_pair(path: Path) -> bool:
    return path.suffix.lower() in (META, DATA)


def pair(path: Path) -> tuple[Path, Path]:
    """The metadata file and the data file, given either."""
    if path.suffix.lower() == META:
        return path, twin(path, DATA)
    return twin(path, META), path


def open_sigmf(path: Path, part: str | None) -> Capture:
    if not is_half_of_pair(path):
        return _open_archive(path, part)
    meta, data = pair(path)
    metadata = Metadata(whole_file(meta))
    data = metadata.data_beside(meta) if metadata.dataset else data
    if path not in (meta, data):
        fix = "remove core:dataset from it, or name the metadata file"
        raise refusal(meta, f"describes {quoted(data)}, not {quoted(path)}: {fix}")
    return replace(_capture(path, metadata, whole_file(data), part), files=(meta, data))


def as_described(raw: Capture, number: np.dtype[Any], channels: int) -> Capture | None:
    """A raw file, by what the metadata beside it says. None if there is none for this file."""
    meta, data = pair(twin(raw.path, META))
    if not meta.is_file():
        return None
    try:
        metadata = Metadata(whole_file(meta))
    except InputError as error:
        doubt = f"its metadata gives another type, or is broken ({error})"
        return raw.doubted(doubt) if data == raw.path else None
    if (data := metadata.data_beside(meta)) != raw.path and data.exists():
        return None
    stated = (metadata.number, metadata.channels, metadata.header_bytes, metadata.trailing_bytes)
    if stated != (number, channels, 0, 0):
        fix = f"open {quoted(meta)} as sigmf"
        if data != raw.path:
            fix = f"set its core:dataset to {raw.path.name!r}, and {fix}"
        return raw.doubted(f"its metadata gives another type; {fix}")
    return metadata.with_segments(replace(raw, files=(raw.path, meta)))


def _open_archive(path: Path, part: str | None) -> Capture:
    with parsing(path, "a SigMF archive"), archive_members(path) as members:
        names = [name for name in members if name.suffix == META]
        if len(names) != 1:
            raise refusal(path, f"holds {len(names)} recordings: unpack it, and name a {META}")
        (meta,) = names
        metadata = Metadata(members[meta]())
        data = metadata.data_beside(meta)
        if data not in members:
            raise refusal(path, "lacks its data file: pack it again")
        return _capture(path, metadata, members[data](), part)


def _capture(path: Path, metadata: Metadata, dataset: Stretch, part: str | None) -> Capture:
    size = dataset.size - metadata.header_bytes - metadata.trailing_bytes
    samples = dataset.part(metadata.header_bytes, size)
    capture = channel(path, samples.numbers(metadata.number, 2 * metadata.channels), part)
    # A copy that was cut off usually ends on a whole sample, and then only the checksum tells.
    if metadata.sha512 and metadata.sha512.lower() != _sha512(dataset):
        fix = "copy it again, or remove core:sha512 from the metadata"
        raise refusal(dataset.path, f"fails its checksum, so it is cut off or changed: {fix}")
    rate = metadata.sample_rate and float(metadata.sample_rate)
    return metadata.with_segments(replace(capture, sample_rate=rate))


def _sha512(dataset: Stretch) -> str:
    digest = hashlib.sha512()
    for piece in dataset.pieces():
        digest.update(piece)
    return digest.hexdigest()
