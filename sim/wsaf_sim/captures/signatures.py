"""Recognises a file with a header, which as raw samples would read as noise."""

import re

from wsaf_model.errors import InputError

from ..support.files import quoted
from . import matlab_v4
from .storage import Stretch

_HEAD_BYTES = 512
_UNPACK, _CONVERT = "unpack it", "convert it to SigMF"
_CONTAINERS = {
    rb"(RIF[FX]|RF64|BW64)....WAVE|riff\x2e\x91\xcf\x11": ("a WAV file", "give its type as wav"),
    rb"\x93NUMPY": ("a NumPy array", "give its type as npy"),
    rb"MATLAB \d|\x89HDF\r\n": ("a MATLAB or HDF5 file", "give its type as mat"),
    matlab_v4.START.pattern: ("a MATLAB file", "give its type as mat"),
    rb"\{TYPE:": ("a Rohde & Schwarz waveform", "give its type as wv"),
    rb".{257}ustar": ("a tar archive", "give its type as iqtar or sigmf"),
    rb"PK\x03\x04.\0": ("a zip archive", f"give its type as npz, or {_UNPACK}"),
    rb"\x1f\x8b\x08[\0\x08].{4}[\0\2\4]|\xfd7zXZ\0|BZh\d1AY&SY": ("compressed", _UNPACK),
    rb"\x28\xb5\x2f\xfd|7z\xbc\xaf\x27\x1c": ("compressed", _UNPACK),
    rb"BLUE(EEEI|IEEE)": ("a MIDAS BLUE file", _CONVERT),
    rb"TDSm": ("a TDMS file", _CONVERT),
    rb".{0,150}\0\x07rx_rate": (
        "a GNU Radio file with headers",
        "record it with a detached header",
    ),
}
_TEXT = re.compile(rb"[ -~\t\r\n]")
_NUMBER_IN_TEXT = re.compile(rb"\d[ij)\"]*[,;:\s]")
_BYTE_ORDER_MARKS = (b"\xff\xfe", b"\xfe\xff", b"\0\0\xfe\xff")
_LEAST_TEXT = 16  # bytes


def refuse_container(file: Stretch, format: str) -> None:
    head = file.head(_HEAD_BYTES)
    found = [facts for start, facts in _CONTAINERS.items() if re.match(start, head, re.DOTALL)]
    if _is_text(head):
        found.append(("text", "give its type as text, or as sigmf for SigMF's metadata"))
    if found:
        kind, fix = found[0]
        raise InputError(f"{quoted(file.path)} is {kind}, not raw {format}: {fix}")


def _is_text(head: bytes) -> bool:
    if head.startswith(_BYTE_ORDER_MARKS):
        head = head.replace(b"\0", b"")
    printable = len(_TEXT.findall(head)) >= max(0.95 * len(head) - 3, _LEAST_TEXT)
    return printable and bool(_NUMBER_IN_TEXT.search(head))
