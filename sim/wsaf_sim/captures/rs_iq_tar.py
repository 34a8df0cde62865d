"""Rohde & Schwarz's .iq.tar: an archive of the samples, and of XML that describes them.

The maker's RsWaveform would read it too, but only float32, and by unpacking it into the working
folder, where it replaces and then deletes any file of the same name.
"""

import math
from pathlib import Path, PurePosixPath
from typing import Any
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from wsaf_model.errors import InputError

from ..support.files import quoted
from . import rates
from .archives import tar_members
from .capture import MAX_CHANNELS, Capture, Column, channel, damaged, parsing, real_only
from .storage import Stretch

_KIND = "an iq-tar archive"
_MAX_XML_BYTES = 1 << 24
_NUMBERS = {"int8": "i1", "int16": "<i2", "int32": "<i4", "float32": "<f4", "float64": "<f8"}


def open_iq_tar(path: Path, part: str | None) -> Capture:
    with parsing(path, _KIND), tar_members(path, compressed=False) as members:
        files = {PurePosixPath(name): member for name, member in members.items()}
        # macOS adds a "._" twin of every file.
        (xml,) = (name for name in files if name.suffix.lower() == ".xml" and name.name[:2] != "._")
        with files[xml].open() as file:
            root = ElementTree.fromstring(file.read(min(files[xml].size, _MAX_XML_BYTES)))
        fields = {element.tag: (element.text or "").strip() for element in root}
        names = [(element.text or "").lower() for element in root.iter("ChannelName")]
        if part and not part.isdecimal() and part.lower() in names:
            part = str(names.index(part.lower()))
        return _capture(path, fields, files[xml.parent / fields["DataFilename"]].stretch(), part)


def _capture(path: Path, fields: dict[str, str], data: Stretch, part: str | None) -> Capture:
    form, number = fields["Format"].lower(), np.dtype(_NUMBERS[fields["DataType"].lower()])
    stated, channels = int(fields["Samples"]), int(fields.get("NumberOfChannels") or 1)
    volts = float(fields.get("ScalingFactor") or 1)
    if form == "real":
        raise real_only(path)
    if not 1 <= channels <= MAX_CHANNELS:
        raise InputError(f"{quoted(path)} has {channels} channels: save 1 to {MAX_CHANNELS}")
    length, columns = data.interleaved(number, channels)
    if form not in ("complex", "polar") or length < stated or not 0 < abs(volts) < math.inf:
        raise damaged(path, _KIND)
    # Against the format's definition, RsWaveform writes one channel after the other.
    if fields.get("Name") == "Python iq.tar Writer" and ".1ch." in fields["DataFilename"]:
        size = data.size // channels
        columns = [c for k in range(channels) for c in data.part(k * size, size).columns(number, 2)]
    rate, warnings = rates.of_clock(path, "Clock", float(fields.get("Clock") or "nan"))
    if length > stated:
        warnings += (f"{quoted(path)} states {stated:,} samples; all its {length:,} were read",)
    iq = _in_volts(*channel(columns, part, path), volts, polar=form == "polar")
    return Capture(path, (path,), rate, length, iq, warnings)


def _in_volts(first: Column, second: Column, volts: float, *, polar: bool) -> tuple[Column, Column]:
    def rows(start: int, count: int) -> NDArray[Any]:
        with np.errstate(invalid="ignore", over="ignore"):  # reported as any other NaN is
            a, b = first.rows(start, count)[:, [first.index, second.index]].astype(float).T
            i, q = (a * np.cos(b), a * np.sin(b)) if polar else (a, b)
            return np.column_stack([volts * i, volts * q])

    return Column(rows, 0, np.dtype(float)), Column(rows, 1, np.dtype(float))
