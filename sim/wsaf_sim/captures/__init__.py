"""Reads and writes recordings of complex samples. See docs/captures.md."""

from .capture import Capture
from .reader import open_capture
from .writer import write_capture

__all__ = ["Capture", "open_capture", "write_capture"]
