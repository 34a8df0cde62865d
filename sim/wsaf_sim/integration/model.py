"""A bit-exact model of `wsaf_axi`. It counts beats, not clocks: stalls change no integer."""

import operator
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from wsaf_model import ports
from wsaf_model.config import Config
from wsaf_model.errors import InputError
from wsaf_model.ports import Codes
from wsaf_model.table import Row
from wsaf_rtl.bus.registers import Command, Mode, Register, register_map, unmapped_halves
from wsaf_rtl.bus.sizes import GAIN, MAX_TX_DELAY, SAMPLE_BITS, USER_BITS
from wsaf_rtl.core import learnt, status

from .calibrator import CalibratorModel
from .core_ports import CoreAtItsPorts

ALL_STROBES = 0b1111

_SAMPLE = range(-(1 << SAMPLE_BITS - 1), 1 << SAMPLE_BITS - 1)
COLUMNS = {
    **dict.fromkeys(("tx_i", "tx_q", "rx_i", "rx_q"), _SAMPLE),
    "tlast": range(2),
    "tuser": range(1 << USER_BITS),
}
TX, RX, LAST, TAGS = slice(0, 2), slice(2, 4), 4, slice(4, 6)


class Refused(InputError):
    """An access that the hardware answers with SLVERR."""


class AxiModel:
    """The wrapper, from reset. `read` and `write` happen between two beats."""

    def __init__(self, config: Config) -> None:
        self._config, self._core = config, CoreAtItsPorts(config)
        self.registers = register_map(config)
        self._unmapped_halves = unmapped_halves(self.registers)
        self._words = {name: np.array(r.reset) for name, r in self.registers.items()}
        self._live = self._settings()
        self._tx_line = np.zeros((MAX_TX_DELAY, 2), np.int64)
        self._rx_line = np.zeros((0, 3), np.int64)  # I, Q and whether it is padding
        self._tags = np.zeros((0, 3), np.int64)  # TLAST, TUSER and whether it is padding
        self._clear = False
        linear = config.structure.linear_leak
        self._calibrator = CalibratorModel(linear) if config.calibrator else None
        self._output = [np.zeros((0, 4), np.int64)]

    def send(self, beats: ArrayLike) -> None:
        """Takes rows of Tx I, Tx Q, Rx I, Rx Q, TLAST and TUSER."""
        rows = checked_beats(beats)
        self._count("beats", len(rows))
        if self._calibrator:
            self._calibrator.feed(rows[:, TX], rows[:, RX])
        ends = np.flatnonzero(rows[:, LAST] & self._mode(Mode.DRAIN_ON_LAST)) + 1
        *bursts, rest = np.split(rows, ends)
        for burst in bursts:
            self._enter(burst)
            self._drain()
        self._enter(rest)

    def receive(self) -> Codes:
        """What has come out since the last call, as rows of I, Q, TLAST and TUSER."""
        rows = np.concatenate(self._output)
        self._output = [rows[:0]]
        return rows

    def read(self, address: int) -> int:
        address = operator.index(address)
        if address & ~3 in self._unmapped_halves:
            return 0
        register, index = self._decode(address)
        name = register.name
        if self._calibrator and name in (seen := self._calibrator.status(self._words["lag"][0])):
            return seen[name] % (1 << 32)
        words = self._core.shown(name) if name in status(self._config) else self._words[name]
        return int(words[index]) % (1 << 32)

    def write(self, address: int, word: int, *, strobes: int = ALL_STROBES) -> None:
        address, word = operator.index(address), operator.index(word)  # NumPy's would overflow
        if not strobes:
            return
        if strobes != ALL_STROBES:
            raise Refused("part of a word cannot be written; set all four strobes")
        register, index = self._decode(address)
        if not register.writable:
            raise Refused(f"{register.name} can only be read")
        if register.kind == "command":
            self._command(Command(register.bits(word)))
        else:
            span = register.span
            self._words[register.name][index] = (word - span.low) % (1 << span.width) + span.low

    def _decode(self, address: int) -> tuple[Register, int]:
        for register in self.registers.values():
            if 0 <= (index := (address - register.address) // 4) < register.count:
                return register, index
        raise Refused(f"this configuration has no register at {address:#05x}")

    def _command(self, command: Command) -> None:
        self._words["stamp"][:] = self._words["beats"]
        if Command.COMMIT in command:
            self._live = self._settings()
            controls = {n: codes for n, codes in self._live.items() if n in self._config.table}
            self._core.set_controls(controls)
        self._clear = (self._clear or Command.CLEAR in command) and Command.LOAD not in command
        for name in learnt(self._config):
            if Command.LOAD in command:
                self._core.load(name, self._words[name])
            if Command.SNAPSHOT in command:
                self._words[name] = self._core.shown(name)
        if Command.DRAIN in command:
            self._drain()
        if self._calibrator and Command.MEASURE in command:
            self._calibrator.start(self._words["sweeps"].item())

    def _drain(self) -> None:
        self._enter(np.zeros((self._words["latency"].item(), 6), np.int64), padding=True)

    def _enter(self, rows: Codes, *, padding: bool = False) -> None:
        pads = np.full(len(rows), padding)
        self._tags = np.concatenate([self._tags, np.column_stack([rows[:, TAGS], pads])])
        tx, rx = self._align(rows[:, TX], np.column_stack([rows[:, RX], pads]))
        x, y = self._scale("tx", "x", tx), self._scale("rx", "y", rx[:, :2])
        clear = self._clear & (np.arange(len(x)) == 0)
        self._clear &= not len(x)
        freeze = rx[:, 2] | self._mode(Mode.FREEZE)
        out = self._core.feed(x, y, freeze, self._mode(Mode.BYPASS), clear)
        tags, self._tags = np.split(self._tags, [len(out)])
        self._output.append(np.column_stack([out, tags[:, :2]])[tags[:, 2] == 0])

    def _align(self, tx: Codes, rx: Codes) -> tuple[Codes, Codes]:
        """Each Rx sample meets the Tx sample from `tx_delay` − `rx_delay` beats before it."""
        tx, rx = np.concatenate([self._tx_line, tx]), np.concatenate([self._rx_line, rx])
        count = max(len(rx) - self._config.structure.rx_delay, 0)
        self._tx_line, self._rx_line = tx[-MAX_TX_DELAY:], rx[count:]
        stop = len(tx) - self._live["tx_delay"].item()
        return tx[stop - count : stop], rx[:count]

    def _scale(self, side: str, port: str, samples: Codes) -> Codes:
        # A product has at most 33 bits, which a float holds exactly.
        gain = self._live[f"{side}_gain"].item() / (1 << GAIN.frac + SAMPLE_BITS - 1)
        exact, row = (samples * gain).view(complex)[:, 0], self._config.table[port]
        codes, _ = ports.encode(exact, row)
        unlimited, _ = ports.encode(exact, _widened(row))
        self._count(f"{side}_clips", int((codes != unlimited).any(axis=1).sum()))
        return codes

    def _count(self, name: str, more: int) -> None:
        self._words[name] = (self._words[name] + more) % (1 << 32)

    def _mode(self, flag: Mode) -> bool:
        return bool(self._live["mode"].item() & flag)

    def _settings(self) -> dict[str, Codes]:
        return {n: self._words[n].copy() for n, r in self.registers.items() if r.kind == "setting"}


def _widened(row: Row) -> Row:
    wide = replace(row.format, width=53, overflow="saturate")
    return replace(row, format=wide, span=wide.span(signed=True))


def checked_beats(beats: ArrayLike) -> Codes:
    rows = np.asarray(beats)
    if rows.ndim != 2 or rows.shape[1] != len(COLUMNS) or rows.dtype.kind not in "iu":
        raise InputError(f"beats must be rows of {len(COLUMNS)} integers: {', '.join(COLUMNS)}")
    for (name, allowed), column in zip(COLUMNS.items(), rows.T, strict=True):
        if ((column < allowed.start) | (column >= allowed.stop)).any():
            raise InputError(f"{name} must hold integers from {allowed[0]} to {allowed[-1]}")
    return rows.astype(np.int64)
