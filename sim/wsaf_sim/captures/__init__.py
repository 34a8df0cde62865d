"""Reads and writes recordings of complex samples. See docs/captures.md."""

from wsaf_sim.captures.capture import Capture
from wsaf_sim.captures.reader import open_capture
from wsaf_sim.captures.writer import write_capture

__all__ = ["Capture", "open_capture", "write_capture"]
