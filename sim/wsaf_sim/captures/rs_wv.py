"""Rohde & Schwarz's .wv: tags in braces, one of which holds 16-bit I and Q.

The maker's RsWaveform would read it too, but it rounds the samples to 16-bit floats.
"""

import re
from pathlib import Path

import numpy as np

from wsaf_model.errors import InputError

from ..support.files import quoted
from . import rates
from .capture import Capture, channel, damaged, parsing
from .storage import Stretch, whole_file

_KIND = "a Rohde & Schwarz waveform"
# As in {CLOCK:1e6}, or in {WAVEFORM-401:#...} with a count of bytes that includes the "#".
_TAG = re.compile(rb"\s*\{(?P<name>[\w ]+)(?:-(?P<count>\d+): ?#|:)")
_TAG_BYTES, _TEXT_BYTES = 128, 4096
_NUMBER = np.dtype("<i2")


def open_wv(path: Path, part: str | None) -> Capture:
    with parsing(path, _KIND):
        texts, blocks = _tags(whole_file(path))
        if "WWAVEFORM" in blocks:
            raise InputError(f"{quoted(path)} is encrypted: record the generator's output instead")
        kind = texts["TYPE"].partition(",")[0].strip()
        if not re.fullmatch(r"\w+-M?WV", kind):
            raise InputError(f"{quoted(path)} is of type {kind[:20]!r}: save it as SMU-WV")
        data, clock = blocks["WAVEFORM"], texts.get("CLOCK", "nan")
        length, _ = data.interleaved(_NUMBER)
        stated = float(texts.get("SAMPLES", length))
        if int(texts.get("MWV_SEGMENT_COUNT", 1)) > 1:
            data, clock = _segment(data, texts, part)
            part = None
        rate, warnings = rates.of_clock(path, "CLOCK", float(clock))
    if stated != length:
        warnings += (f"{quoted(path)} states {stated:,.0f} samples, and holds {length:,}",)
    length, columns = data.interleaved(_NUMBER)
    return Capture(path, (path,), rate, length, channel(columns, part, path), warnings)


def _tags(file: Stretch) -> tuple[dict[str, str], dict[str, Stretch]]:
    """The tags that hold text, and those that hold bytes."""
    texts, blocks, offset = {}, {}, 0
    while tag := _TAG.match(file.head(_TAG_BYTES, offset)):
        name, start = tag["name"].decode().upper(), offset + tag.end()
        if tag["count"]:
            blocks[name] = file.part(start, int(tag["count"]) - 1)
            end = start + blocks[name].size
        else:
            end = start
            while (piece := file.head(_TEXT_BYTES, end)) and b"}" not in piece:
                end += len(piece)
            end += piece.index(b"}")
            texts[name] = file.read(start, end - start).decode("latin-1").strip()
        if file.read(end, 1) != b"}":
            raise damaged(file.path, _KIND)
        offset = end + 1
    return texts, blocks


def _segment(data: Stretch, texts: dict[str, str], part: str | None) -> tuple[Stretch, str]:
    """One of several waveforms that a generator switches between, and its clock."""
    lengths = [int(length) for length in texts["MWV_SEGMENT_LENGTH"].split(",")]
    if part not in [str(index) for index in range(len(lengths))]:
        raise InputError(
            f"{quoted(data.path)} has {len(lengths)} segments: name one from 0 to "
            f"{len(lengths) - 1}, as in {quoted(Path(f'{data.path}:0'))}"
        )
    index, sample = int(part or 0), 2 * _NUMBER.itemsize
    starts, clocks = (texts.get(f"MWV_SEGMENT_{key}") for key in ("START", "CLOCK"))
    start = int(starts.split(",")[index]) if starts else sum(lengths[:index])
    clock = clocks.split(",")[index] if clocks else texts.get("CLOCK", "nan")
    return data.part(start * sample, lengths[index] * sample), clock
