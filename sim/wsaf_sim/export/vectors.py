"""The file that the Verilog testbench plays: stimulus, bus accesses, and what must come back."""

from collections.abc import Iterator, Sequence

from wsaf_model.config import Config
from wsaf_model.ports import Codes
from wsaf_rtl.bus.registers import FOLDED_FEATURE, Command, RegisterMap, output_bits, structure_hash
from wsaf_rtl.bus.sizes import SAMPLE_BITS

from ..integration.beats import tdata
from ..integration.model import AxiModel
from .stimulus import Write

VERSION = 1
_CHUNK = 1 << 14


def vectors(config: Config, beats: Codes, writes: Sequence[Write]) -> Iterator[str]:
    """Lines of a letter and three hexadecimal numbers, which the testbench's heading explains.

    They begin by setting the controls, so that they suit every build of this structure. They end by
    saving the learnt state, draining, and reading every register but for what tells of folding.
    """
    model = AxiModel(config)
    registers, bits = model.registers, output_bits(config)
    last = Write(len(beats), "command", Command.SNAPSHOT | Command.DRAIN)

    def results() -> Iterator[str]:
        rows = model.receive()
        return _stream("o", tdata(rows[:, :2], bits), rows)

    yield f"v {VERSION:x} {structure_hash(config):08x} 0\n"
    sent = 0
    for beat, name, value, word in [*_controls(config, registers), *writes, last]:
        while sent < beat:
            rows = beats[sent : min(beat, sent + _CHUNK)]
            model.send(rows)
            yield from _stream("i", tdata(rows[:, :4], SAMPLE_BITS), rows)
            yield from results()
            sent += len(rows)
        address = registers[name].address + 4 * word
        model.write(address, value)
        yield f"w {address:03x} {value % (1 << 32):08x} 0\n"
        yield from results()
    for register in registers.values():
        hidden = FOLDED_FEATURE if register.name == "features" else 0
        for address in register.addresses if register.name != "clocks_per_sample" else ():
            yield f"r {address:03x} {model.read(address) & ~hidden:08x} 0\n"
    yield f"e {len(beats):x} 0 0\n"


def _controls(config: Config, registers: RegisterMap) -> Iterator[Write]:
    for name, register in registers.items():
        if register.kind == "setting" and name in config.table:
            yield from (Write(0, name, value, word) for word, value in enumerate(register.reset))
    yield Write(0, "command", Command.COMMIT)


def _stream(letter: str, words: list[int], rows: Codes) -> Iterator[str]:
    for word, (last, user) in zip(words, rows[:, -2:].tolist(), strict=True):
        yield f"{letter} {word:x} {last:x} {user:x}\n"
