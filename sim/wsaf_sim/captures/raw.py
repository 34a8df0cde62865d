"""Little-endian I, Q, I, Q with no header, as GNU Radio, UHD and the HackRF tools write it."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from wsaf_model.errors import InputError

from ..support.files import quoted
from . import sigmf_files
from .capture import MAX_CHANNELS, Capture, channel
from .signatures import refuse_container
from .storage import whole_file
from .symptoms import looks_big_endian, looks_interleaved

NUMBERS = {"cf32": "<f4", "cf64": "<f8", "sc16": "<i2", "sc8": "i1", "cu8": "u1"}
SUFFIXES = {
    "cf32": (".cf32", ".fc32", ".cfile", ".32fc"),
    "cf64": (".cf64", ".fc64"),
    "sc16": (".sc16", ".cs16", ".ci16", ".16sc"),
    "sc8": (".sc8", ".cs8", ".ci8"),
    "cu8": (".cu8",),
}
_CHANNEL = re.compile(r"(\d{1,2})::(\d{1,2})", re.ASCII)


def open_raw(format: str, path: Path, part: str | None) -> Capture:
    """`part` names one of several interleaved channels as a slice would: 1::2 is the second."""
    file = whole_file(path)
    refuse_container(file, format)
    both = f"{quoted(Path(f'{path}:0::2'))} and {quoted(Path(f'{path}:1::2'))}"
    named = _CHANNEL.fullmatch("0::1" if part in (None, "0") else part or "")
    if not named or not int(named[1]) < int(named[2]) <= MAX_CHANNELS:
        raise InputError(
            f"{quoted(path)} is raw, and does not state its channels: name one from 0 and give "
            f"their number, up to {MAX_CHANNELS}, as in {both}"
        )
    number, (index, channels) = np.dtype(NUMBERS[format]), map(int, named.groups())
    length, columns = file.interleaved(number, channels)
    capture = Capture(path, (path,), None, length, channel(columns, str(index), path))
    if sigmf_files.contradicts(path, number, channels):
        doubt = f"was read as raw {format}, against its metadata; give its type as sigmf"
    elif path.suffix.lower() == ".iqw":
        doubt = "was read as I, Q, I, Q, but this type may hold every I first; export an .iq.tar"
    elif format == "sc16" and looks_big_endian(capture):
        doubt = "looks big-endian, and was read as little-endian; if it is, swap its bytes"
    elif part in (None, "0") and looks_interleaved(capture):
        doubt = f"looks like two interleaved channels; if it is, name {both}"
    else:
        return capture
    return replace(capture, warnings=(f"{quoted(path)} {doubt}",))
