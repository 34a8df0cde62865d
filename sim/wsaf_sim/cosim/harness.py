"""Verilog compiled by Verilator into a process of its own, with no Python for each clock."""

import struct
import subprocess
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from typing import IO, NamedTuple, Self, cast

import numpy as np
from numpy.typing import NDArray

from wsaf_model.config import Config
from wsaf_model.ports import Codes, control_codes
from wsaf_rtl.core import learnt, schedule_of
from wsaf_rtl.emit.verilog import TOP

from ..support.builds import Verilog, verilog_for
from ..support.templates import rendered
from ..support.tools import ToolError
from .compilers import FAST_FLAGS, compile_verilator
from .words import packed, port_width, to_word, unpack_pairs

_SET, _GET, _TICK, _UNTIL, _SEND, _RECEIVE = range(6)

_SETTLE = 4  # clocks, beyond those of a sample, for the last beat's output to leave


class StreamPorts(NamedTuple):
    """The names of its ports. None has more than 64 bits."""

    valid: str
    ready: str
    data: tuple[str, ...]


class Harness:
    """Use it in a `with` block. Only `get` and `receive` wait for the simulation."""

    def __init__(
        self,
        verilog: Verilog,
        top: str,
        *,
        clock: str,
        source: StreamPorts,
        sink: StreamPorts,
        ports: Sequence[str],
        optimisation: str,
    ) -> None:
        """`ports` are those that can be set and read by name."""
        self._top, self._ports, self._sink = top, list(ports), sink
        main = rendered(
            __package__, "harness.cpp", clock=clock, source=source, sink=sink, ports=ports
        )
        program = compile_verilator(
            {**verilog, "harness.cpp": main},
            top,
            FAST_FLAGS,
            purpose=top,
            optimisation=optimisation,
        )
        self._process = subprocess.Popen([program], stdin=subprocess.PIPE, stdout=subprocess.PIPE)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        with suppress(BrokenPipeError), self._process:
            pass

    def set(self, **words: int) -> None:
        for port, word in words.items():
            data = word.to_bytes(word.bit_length() // 8 + 1, "little")
            self._order(_SET, self._ports.index(port), len(data), data)

    def get(self, port: str) -> int:
        self._order(_GET, self._ports.index(port))
        return int.from_bytes(self._answer(), "little")

    def tick(self, clocks: int = 1) -> None:
        self._order(_TICK, clocks)

    def until(self, port: str, patience: int) -> None:
        """Ticks while the port is low. After `patience` clocks the design has hung."""
        self._order(_UNTIL, self._ports.index(port), patience)

    def send_words(self, beats: NDArray[np.uint64], patience: int) -> None:
        """[beat, port]. A beat that must wait for over `patience` clocks is lost, with the rest."""
        self._order(_SEND, beats.size, patience, beats.tobytes())

    def receive_words(self) -> NDArray[np.uint64]:
        """[beat, port]: what has come out since the last call."""
        self._order(_RECEIVE)
        return np.frombuffer(self._answer(), np.uint64).reshape(-1, len(self._sink.data))

    def _order(self, kind: int, first: int = 0, second: int = 0, data: bytes = b"") -> None:
        pipe = cast(IO[bytes], self._process.stdin)
        with suppress(BrokenPipeError):  # the next answer says why
            pipe.write(struct.pack("<3Q", kind, first, second) + data)
            if kind in (_GET, _SEND, _RECEIVE):
                pipe.flush()

    def _answer(self) -> bytes:
        return self._read(int.from_bytes(self._read(8), "little"))

    def _read(self, size: int) -> bytes:
        data = cast(IO[bytes], self._process.stdout).read(size)
        if len(data) < size:
            raise ToolError(f"{self._top} hung, or stopped with status {self._process.wait()}")
        return data


class NativeCore(Harness):
    """The bare core, from reset. It must take a sample whenever one is due."""

    def __init__(self, config: Config, verilog: Verilog | None = None) -> None:
        self.latency = schedule_of(config).latency
        self.learnt: dict[str, str] = {}
        """The ports of the learnt state, in binary digits, after the last `receive`."""
        self._config, self._table = config, config.table
        controls = {n: to_word(code, config.table[n]) for n, code in control_codes(config).items()}
        levels = controls | dict.fromkeys(("freeze", "bypass", "clear", "load", "out_ready"), 0)
        super().__init__(
            verilog or verilog_for(config),
            TOP,
            clock="clk",
            source=StreamPorts("in_valid", "in_ready", ("x", "y")),
            sink=StreamPorts("out_valid", "out_ready", ("out",)),
            ports=["rst", *levels, *learnt(config)],
            optimisation="-O2",
        )
        self.set(rst=1, **levels)
        self.tick()
        self.set(rst=0, out_ready=1)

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
        words = packed(x, self._table["x"].span.width), packed(y, self._table["y"].span.width)
        self.send_words(np.stack(words, 1), patience=self._config.clocks_per_sample - 1)

    def receive(self) -> Codes:
        """The outputs that have appeared, which lag the inputs by `latency`."""
        self.tick(self._config.clocks_per_sample + _SETTLE)
        for name in learnt(self._config):
            self.learnt[name] = f"{self.get(name):0{port_width(self._table[name])}b}"
        return unpack_pairs(self.receive_words()[:, 0], self._table["out"])
