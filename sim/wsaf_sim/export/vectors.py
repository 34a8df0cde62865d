"""The file that the Verilog testbench plays: stimulus, bus accesses, and what must come back."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from wsaf_model.config import Config
from wsaf_model.ports import Codes
from wsaf_rtl.bus.registers import (
    ADDRESS_BITS,
    FOLDED_FEATURE,
    Command,
    output_bits,
    structure_hash,
)
from wsaf_rtl.bus.sizes import SAMPLE_BITS

from ..cosim.words import packed
from ..integration.model import ALL_STROBES, AxiModel, Refused
from .program import BENCH, Bench, Write

VERSION = 1
_CHUNK = 1 << 14


class Vectors:
    """Lines of a letter and three hexadecimal numbers, which the testbench's heading explains.

    They begin by setting the controls, so that they suit every build of this structure. They end by
    saving the learnt state, draining, and reading every register but for what tells of folding.
    """

    def __init__(self, config: Config, beats: Codes, writes: Sequence[Write]) -> None:
        self._config, self._beats, self._writes = config, beats, writes
        self._model, self._outputs = AxiModel(config), 0
        self._registers = self._model.registers
        self._values: dict[str, set[tuple[int, ...]]] = defaultdict(set)

    def __iter__(self) -> Iterator[str]:
        yield f"v {VERSION:x} {structure_hash(self._config):08x} 0\n"
        last = Write(len(self._beats), "command", Command.SNAPSHOT | Command.DRAIN)
        sent = 0
        for beat, name, value, word in [*self._controls(), *self._writes, last]:
            for start in range(sent, beat, _CHUNK):
                rows = self._beats[start : min(beat, start + _CHUNK)]
                self._model.send(rows)
                yield from _stream("i", rows, SAMPLE_BITS)
                yield from self._results()
            sent = beat
            if name == BENCH.name:
                yield from self._obey(Bench(value))
            else:
                yield self._write(self._registers[name].address + 4 * word, value)
                yield from self._results()
        yield from self._read_all(hiding=FOLDED_FEATURE)
        yield f"e {self._outputs:x} 0 0\n"

    def varied(self) -> dict[str, bool]:
        """For each register that can change, whether the lines so far read two values from it."""
        changing = (r for r in self._registers.values() if r.kind not in ("identity", "command"))
        return {register.name: len(self._values[register.name]) > 1 for register in changing}

    def _controls(self) -> Iterator[Write]:
        for name, register in self._registers.items():
            if register.kind == "setting" and name in self._config.table:
                yield from (Write(0, name, code, word) for word, code in enumerate(register.reset))
        yield Write(0, "command", Command.COMMIT)

    def _obey(self, order: Bench) -> Iterator[str]:
        if Bench.RESET in order:
            self._model = AxiModel(self._config)
            yield "x 0 0 0\n"
        if Bench.READ in order:
            yield from self._read_all()
        if Bench.MISUSE in order:
            yield from self._misuse()

    def _read_all(self, hiding: int = 0) -> Iterator[str]:
        for name, register in self._registers.items():
            if not (hiding and name == "clocks_per_sample"):
                mask = ~hiding if name == "features" else -1
                words = {at: self._model.read(at) & mask for at in register.addresses}
                self._values[name].add(tuple(words.values()))
                yield from (f"r {at:03x} {word:08x} 0\n" for at, word in words.items())

    def _misuse(self) -> Iterator[str]:
        """Writes to what is read-only, parts of words, and the free addresses near a register."""
        mapped = {at for register in self._registers.values() for at in register.addresses}
        near = set()
        for count, register in enumerate(self._registers.values()):
            first, last = register.addresses[0], register.addresses[-1]
            yield self._write(first, -1, count % ALL_STROBES if register.writable else ALL_STROBES)
            near |= {last + 4, *(first ^ 1 << bit for bit in range(2, ADDRESS_BITS))}
        for address in sorted(near - mapped):
            yield self._write(address, -1)
            try:
                yield f"r {address:03x} {self._model.read(address):08x} 0\n"
            except Refused:
                yield f"r {address:03x} 0 1\n"

    def _write(self, address: int, value: int, strobes: int = ALL_STROBES) -> str:
        how = (ALL_STROBES - strobes) << 4
        try:
            self._model.write(address, value, strobes=strobes)
        except Refused:
            how |= 1
        return f"w {address:03x} {value % (1 << 32):08x} {how:x}\n"

    def _results(self) -> Iterator[str]:
        rows = self._model.receive()
        self._outputs += len(rows)
        return _stream("o", rows, output_bits(self._config))


def _stream(letter: str, rows: Codes, bits: int) -> Iterator[str]:
    words = packed(rows[:, :-2], bits).tolist()
    for word, (last, user) in zip(words, rows[:, -2:].tolist(), strict=True):
        yield f"{letter} {word:x} {last:x} {user:x}\n"
