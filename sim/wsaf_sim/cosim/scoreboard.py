"""Compares the Verilog with the model, clock by clock, and keeps the last clocks for a waveform."""

from collections import deque
from collections.abc import Iterator, Mapping
from dataclasses import asdict
from pathlib import Path
from typing import Any

from vcd import VCDWriter

from wsaf_model.canceller import Canceller
from wsaf_model.config import Config
from wsaf_model.signals import SIGNALS

from .probes import Mismatch, Probe
from .stimulus import Burst
from .words import to_bits

_CHUNK = 1024
_WAVEFORM_CLOCKS = 256
_ORDER = {name: place for place, name in enumerate(SIGNALS)}


class Scoreboard:
    """Samples are numbered through the whole stimulus, across resets."""

    def __init__(self, config: Config, probes: list[Probe]) -> None:
        self.accepted = 0
        self.mismatches: list[tuple[int, Mismatch]] = []
        self._config, self._probes = config, probes
        self._model = Canceller(config)
        self._history: deque[dict[str, dict[str, str]]] = deque(maxlen=_WAVEFORM_CLOCKS)
        self._depth = max(probe.stage for probe in probes) + 1
        self.reset()

    def reset(self) -> None:
        self._model.reset()
        self.outputs: deque[tuple[int, str]] = deque()
        self._waiting: deque[tuple[int, dict[str, str]]] = deque()
        self._pipeline: deque[tuple[int, dict[str, str]]] = deque(maxlen=self._depth)

    def beats(self, burst: Burst) -> Iterator[dict[str, str]]:
        """For each sample, the inputs and what the model makes of them."""
        table = self._config.table
        names = ["x", "y", "adapt", "bypass", "clear", "out", *(p.name for p in self._probes)]
        self._model.set_controls(**asdict(burst.controls))
        for start in range(0, len(burst), _CHUNK):
            trace = self._model.trace_codes(**burst[start : start + _CHUNK].inputs(), signals=names)
            columns = [to_bits(codes, table[name]) for name, codes in trace.items()]
            for values in zip(*columns, strict=True):
                yield dict(zip(trace, values, strict=True))

    def accept(self, expected: dict[str, str]) -> None:
        self._waiting.append((self.accepted, expected))
        self.outputs.append((self.accepted, expected["out"]))
        self.accepted += 1

    def advance(self, seen: Mapping[str, str]) -> dict[str, str]:
        """The pipeline moves on, showing `seen`. Gives what the model says that it should show."""
        self._pipeline.appendleft(self._waiting.popleft())
        wanted = {}
        for probe in self._probes:
            if probe.stage < len(self._pipeline):
                sample, expected = self._pipeline[probe.stage]
                wanted[probe.name] = expected[probe.name]
                self.compare(sample, probe.name, expected[probe.name], seen[probe.name])
        return wanted

    def compare(self, sample: int, name: str, model: str, rtl: str) -> None:
        if model != rtl:
            row = self._config.table[name]
            self.mismatches.append((_ORDER[name], Mismatch.between(sample, name, row, model, rtl)))

    def fail(self, signal: str, model: object, rtl: object) -> None:
        """A fault of the handshake, which no later clock can explain better."""
        self.mismatches.append((len(_ORDER), Mismatch(self.accepted, signal, str(model), str(rtl))))
        self._depth = -1

    @property
    def first_mismatch(self) -> Mismatch | None:
        ranked = sorted(self.mismatches, key=lambda item: (item[1].sample, item[0]))
        return ranked[0][1] if ranked else None

    @property
    def settled(self) -> bool:
        """A mismatch was seen, and every signal of every earlier sample has been compared."""
        first = self.first_mismatch if self.mismatches else None
        return first is not None and self.accepted > first.sample + self._depth

    def record(self, **scopes: dict[str, str]) -> None:
        self._history.append(scopes)

    def write_waveform(self, path: Path) -> None:
        """The ports, and each named signal from the RTL and from the model, side by side."""
        with path.open("w") as file, VCDWriter(file, timescale="1 ns") as writer:
            clock = writer.register_var("ports", "clk", "wire", 1)
            variables: dict[tuple[str, str], Any] = {}
            for scopes in self._history:
                for scope, values in scopes.items():
                    for name, bits in values.items():
                        if (scope, name) not in variables:
                            variables[scope, name] = writer.register_var(
                                scope, name, "wire", len(bits)
                            )
            for tick, scopes in enumerate(self._history):
                writer.change(clock, 10 * tick, 1)
                for scope, values in scopes.items():
                    for name, bits in values.items():
                        writer.change(variables[scope, name], 10 * tick, bits.lower())
                writer.change(clock, 10 * tick + 5, 0)
