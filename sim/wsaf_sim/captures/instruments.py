"""The binary files of Rohde & Schwarz and of Tektronix.

Rohde & Schwarz's RsWaveform would round a .wv to 16-bit floats, and unpack an .iq.tar into the
working folder, where it replaces and then deletes any file of the same name.
"""

import math
import re
from dataclasses import replace
from pathlib import Path
from xml.etree import ElementTree

from .capture import REAL_ONLY, Capture, parsing, refusal, twin
from .channels import channel, chosen, from_polar, side_by_side
from .settings import with_count, with_rate
from .storage import Stretch, archive_members, whole_file

_NUMBERS = {"int8": "i1", "int16": "i2", "int32": "i4", "float32": "f4", "float64": "f8"}
_NUMBERS |= {"single": "f4", "double": "f8"}
_MAX_HEADER_BYTES = 1 << 24
# As in {CLOCK:1e6}, or in {WAVEFORM-401:#...} with a count of bytes that includes the "#".
_WV_TAG = re.compile(rb"\s*\{(?P<name>[\w ]+)(?:-(?P<count>\d+): ?#|:(?P<text>[^}]*))")
_WV_TAG_BYTES, _WV_SAMPLE_BYTES = 1 << 18, 4


def open_iq_tar(path: Path, part: str | None) -> Capture:
    """An archive of the samples, and of XML that describes them."""
    with parsing(path, "an iq-tar archive"), archive_members(path) as members:
        (xml,) = (name for name in members if name.suffix.lower() == ".xml")
        root = ElementTree.fromstring(members[xml]().read(0, _MAX_HEADER_BYTES))
        fields = {element.tag: (element.text or "").strip() for element in root}
        names = [(element.text or "").lower() for element in root.iter("ChannelName")]
        if part and not part.isdecimal() and part.lower() in names:
            part = str(names.index(part.lower()))
        if (form := fields["Format"].lower()) == "real":
            raise refusal(path, REAL_ONLY)
        data = members[xml.parent / fields["DataFilename"]]()
        number = "<" + _NUMBERS[fields["DataType"].lower()]
        channels = int(fields.get("NumberOfChannels") or 1)
        numbers, volts = data.numbers(number, 2 * channels), _volts(fields.get("ScalingFactor"))
        if form not in ("complex", "polar") or numbers.length < int(fields["Samples"]):
            raise ValueError(form)
        # Against the format's definition, RsWaveform writes one channel after the other.
        if fields.get("Name") == "Python iq.tar Writer" and ".1ch." in fields["DataFilename"]:
            size = data.size // channels
            planes = [data.part(k * size, size).numbers(number) for k in range(channels)]
            numbers = side_by_side(planes)
        capture = channel(path, numbers.scaled(1 if form == "polar" else volts), part)
        capture = from_polar(capture, volts) if form == "polar" else capture
        capture = with_count(capture, int(fields["Samples"]))
        return with_rate(capture, "Clock", float(fields.get("Clock") or "nan"))


def open_wv(path: Path, part: str | None) -> Capture:
    """Tags in braces, one of which holds 16-bit I and Q: of one waveform, or of several."""
    with parsing(path, "a Rohde & Schwarz waveform"):
        texts, blocks = _wv_tags(whole_file(path))
        if "WWAVEFORM" in blocks:
            raise refusal(path, "is encrypted: record the generator's output instead")
        kind = texts["TYPE"].partition(",")[0].strip()
        if not re.fullmatch(r"\w+-M?WV", kind):
            raise refusal(path, f"is of type {kind[:20]!r}: save it as SMU-WV")
        data, clock, stated = blocks["WAVEFORM"], texts.get("CLOCK"), float(texts.get("SAMPLES", 0))
        if int(texts.get("MWV_SEGMENT_COUNT", 1)) > 1:
            lengths = [int(length) for length in texts["MWV_SEGMENT_LENGTH"].split(",")]
            index, part, stated = chosen(path, part, len(lengths), "segment"), None, 0
            starts, clocks = (texts.get(f"MWV_SEGMENT_{key}") for key in ("START", "CLOCK"))
            start = int(starts.split(",")[index]) if starts else sum(lengths[:index])
            clock = clocks.split(",")[index] if clocks else clock
            data = data.part(start * _WV_SAMPLE_BYTES, lengths[index] * _WV_SAMPLE_BYTES)
        capture = with_count(channel(path, data.numbers("<i2"), part), stated)
        return with_rate(capture, "CLOCK", float(clock or "nan"))


def _wv_tags(file: Stretch) -> tuple[dict[str, str], dict[str, Stretch]]:
    """The tags that hold text, and those that hold bytes."""
    texts, blocks, offset = {}, {}, 0
    while tag := _WV_TAG.match(file.read(offset, _WV_TAG_BYTES)):
        name, offset = tag["name"].decode().upper(), offset + tag.end()
        if tag["count"]:
            blocks[name] = file.part(offset, int(tag["count"]) - 1)
            offset += blocks[name].size
        else:
            texts[name] = tag["text"].decode("latin-1").strip()
        if file.read(offset, 1) != b"}":
            raise ValueError(name)
        offset += 1
    return texts, blocks


def open_siq(path: Path, part: str | None) -> Capture:
    """Lines of KEY:VALUE and then the samples, or the two apart in a .siqh and a .siqd."""
    apart = path.suffix.lower() in (".siqh", ".siqd")
    files = (twin(path, ".siqh"), twin(path, ".siqd")) if apart else (path,)
    header, data = whole_file(files[0]), whole_file(files[-1])
    with parsing(path, "a Tektronix SIQ file"):
        size = int(header.read(0, 64).removeprefix(b"RSASIQHT:").partition(b",")[0])
        fields = dict(re.findall(r"(\w+): *([^\r\n]*)", header.read(0, size).decode("latin-1")))
        fields |= {"Endian": fields.get("DataEndian", ""), "Scaling": fields["DataScale"]}
        capture = _of_tektronix(path, data, 0 if apart else size, fields, part)
        return replace(with_rate(capture, "SampleRate", float(fields["SampleRate"])), files=files)


def open_tiq(path: Path, part: str | None) -> Capture:
    """XML, whose first attribute is its own size, and then the samples."""
    file = whole_file(path)
    with parsing(path, "a Tektronix TIQ file"):
        size = int(file.read(0, 64).split(b'"')[1])
        root = ElementTree.fromstring(file.read(0, min(size, _MAX_HEADER_BYTES)).rstrip(b"\0"))
        # Reversed, so that the first of a name counts.
        fields = {e.tag.rpartition("}")[2]: e.text or "" for e in reversed([*root.iter()])}
        capture = _of_tektronix(path, file, size, fields, part)
        return with_rate(capture, "SamplingFrequency", float(fields["SamplingFrequency"]))


def _of_tektronix(
    path: Path, file: Stretch, start: int, fields: dict[str, str], part: str | None
) -> Capture:
    order = ">" if fields.get("Endian", "").strip() == "Big" else "<"
    number = _NUMBERS[fields.get("NumberFormat", "int32").strip().lower().removeprefix("iq-")]
    numbers = file.part(start, file.size - start).numbers(order + number)
    if numbers.length < (stated := int(fields["NumberSamples"])):
        raise ValueError(stated)
    return with_count(channel(path, numbers.scaled(_volts(fields["Scaling"])), part), stated)


def _volts(written: str | None) -> float:
    if not 0 < abs(volts := float(written or 1)) < math.inf:
        raise ValueError(written)
    return volts
