"""The Verilog, compiled by Verilator into a program with no Python per clock."""

from collections.abc import Iterable, Iterator
from importlib import resources
from math import prod
from pathlib import Path

import numpy as np

from wsaf_model.config import Config
from wsaf_model.ports import Codes, control_codes
from wsaf_rtl.core import learnt, schedule_of
from wsaf_rtl.emit.verilog import TOP

from ..support.builds import Verilog, verilog_for
from .compilers import compile_verilator
from .piped import FAST_FLAGS, PipedHarness
from .words import pack_pairs, to_word, unpack_pairs


class NativeCore(PipedHarness):
    """The core from reset, in a process of its own. Use it in a `with` block."""

    def __init__(self, config: Config, verilog: Verilog | None = None) -> None:
        self.latency = schedule_of(config).latency
        self.learnt: dict[str, str] = {}
        """The ports of the learnt state, in binary digits, after the last `receive`."""
        self._table, self._states = config.table, learnt(config)
        controls = control_codes(config)
        self._controls = b"".join(
            to_word(code, config.table[name]).to_bytes(16, "little")
            for name, code in controls.items()
        )
        program = build_native(config, verilog or verilog_for(config))
        super().__init__(program, "the Verilator harness stopped")

    def stream(self, chunks: Iterable[tuple[Codes, Codes]]) -> Iterator[Codes]:
        """One output for each input: padding pushes the last ones out."""
        for x, y in chunks:
            self.send(x, y)
            yield self.receive()
        padding = np.zeros((self.latency, 2), np.int64)
        self.send(padding, padding)
        yield self.receive()

    def send(self, x: Codes, y: Codes) -> None:
        """Starts the core on a chunk. The caller is free until it calls `receive`."""
        beats = np.stack([pack_pairs(x, self._table["x"]), pack_pairs(y, self._table["y"])], 1)
        self._put(len(beats).to_bytes(8, "little") + self._controls + beats.tobytes())

    def receive(self) -> Codes:
        """The outputs that have appeared, which lag the inputs by `latency`."""
        outputs = np.frombuffer(self._read_block(8), np.uint64)
        for name in self._states:
            row, word = self._table[name], int.from_bytes(self._read_block(1), "little")
            self.learnt[name] = f"{word:0{row.span.width * prod(row.shape)}b}"
        return unpack_pairs(outputs, self._table["out"])

    def _read_block(self, item_size: int) -> bytes:
        return self._get(item_size * int.from_bytes(self._get(8), "little"))


def build_native(config: Config, verilog: Verilog) -> Path:
    controls = control_codes(config)
    harness = (resources.files(__package__) / "harness.cpp").read_text()
    header = "".join(
        f"#define {macro}(apply) {' '.join(f'apply({name})' for name in ports)}\n"
        for macro, ports in (("CONTROLS", controls), ("LEARNT", learnt(config)))
    )
    header += f"#define CLOCKS {config.clocks_per_sample}\n"
    sources = {**verilog, "harness.cpp": harness, "ports.h": header}
    return compile_verilator(
        sources, TOP, FAST_FLAGS, purpose="the native harness", optimisation="-O2"
    )
