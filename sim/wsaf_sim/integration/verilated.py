"""The Verilog of `wsaf_axi` under Verilator, with the methods of its model, as a driver's bus."""

import struct
from importlib import resources

import numpy as np
from numpy.typing import ArrayLike

from wsaf_model.config import Config
from wsaf_model.ports import Codes
from wsaf_rtl.bus.registers import ADDRESS_BITS, output_bits
from wsaf_rtl.emit.verilog import AXI_TOP

from ..cosim.compilers import compile_verilator
from ..cosim.piped import FAST_FLAGS, PipedHarness
from ..support.builds import axi_verilog_for
from .beats import LAST, checked_beats
from .model import Refused

_SEND, _RECEIVE, _READ, _WRITE = range(4)


class VerilatedAxi(PipedHarness):
    """From reset, in a process of its own. Use it in a `with` block."""

    def __init__(self, config: Config) -> None:
        harness = (resources.files(__package__) / "verilated.cpp").read_text()
        sources = {**axi_verilog_for(config), "harness.cpp": harness}
        program = compile_verilator(
            sources, AXI_TOP, FAST_FLAGS, purpose=AXI_TOP, optimisation="-O1"
        )
        self._lane = np.dtype(f"<i{output_bits(config) // 8}")
        super().__init__(program, f"{AXI_TOP} hung, or stopped")

    def send(self, beats: ArrayLike) -> None:
        rows = checked_beats(beats)
        words = np.zeros((len(rows), 8), "<i2")
        words[:, :LAST], words[:, LAST] = rows[:, :LAST], rows[:, LAST] | rows[:, LAST + 1] << 1
        self._order(_SEND, len(rows), 0, words.tobytes())

    def receive(self) -> Codes:
        self._order(_RECEIVE, 0, 0)
        count, _ = self._answer()
        data = self._get(16 * count)
        lanes = np.frombuffer(data, self._lane).reshape(count, 16 // self._lane.itemsize)
        tags = np.frombuffer(data, "<i8")[1::2]
        return np.column_stack([lanes[:, :2], tags & 1, tags >> 1])

    def read(self, address: int) -> int:
        return self._access(_READ, address, 0)

    def write(self, address: int, word: int) -> None:
        self._access(_WRITE, address, word % (1 << 32))

    def _access(self, kind: int, address: int, word: int) -> int:
        self._order(kind, address % (1 << ADDRESS_BITS), word)
        response, word = self._answer()
        if response:
            raise Refused(f"the access at {address:#05x} was answered with SLVERR")
        return word

    def _order(self, kind: int, first: int, second: int, data: bytes = b"") -> None:
        self._put(struct.pack("<3I", kind, first, second) + data)

    def _answer(self) -> tuple[int, int]:
        first, second = struct.unpack("<2I", self._get(8))
        return first, second
