"""The wires and registers that a block's pipeline is made of."""

from collections.abc import Mapping, Sequence
from math import ceil
from typing import Protocol

from amaranth import Cat, Const, Module, Shape, Signal, Value

from wsaf_model.table import Row

from .delay_line import DelayLine
from .layouts import part_shape, parts_of, port_shape
from .nets import Bits


def lanes_for(taps: int, clocks: int, groups: int) -> int:
    """How many taps a folded core takes in each turn. Each group of the update keeps its lanes."""
    whole_groups = groups * ceil(taps / clocks / groups)
    return whole_groups if whole_groups < taps else ceil(taps / clocks)


class Fabric(Protocol):
    """Delays are in samples. A signal of the table is a list of its real parts, element 0 first."""

    def read(self, name: str, delay: int) -> list[Bits]:
        """A signal of the table. A loop may read one before it is driven."""

    def drive(self, name: str, parts: Mapping[str, Bits]) -> list[Bits]:
        """Gives a signal of the table its parts, by their labels."""

    def wire(self, label: str, bits: Bits, delay: int = 0) -> Bits:
        """`bits` under a name. After a reset it is 0 for `delay` samples."""

    def once(self, label: str, bits: Bits) -> Bits:
        """For bits that an expression uses several times."""

    def begun(self, delay: int) -> Bits:
        """0 for `delay` samples after a reset, and then 1."""

    def by_tap(self, label: str, taps: Sequence[Sequence[Bits]]) -> list[Bits]:
        """The parts of all `taps`, which folding may then take in turn."""

    def as_taps(self, names: Sequence[str]) -> None:
        """Folding may take these real signals of the table in turn, like the taps of a vector."""

    def sum_of_turns(self, label: str, turns: Sequence[Bits], shape: Shape) -> Bits | None:
        """From one accumulator, unless this core is not folded."""

    def registers(self, name: str, starts: Mapping[str, int]) -> list[Bits]:
        """One for each part of a signal of the table, by its label and its code after a reset."""

    def store(self, register: Bits, value: Bits, only_if: Bits | None = None) -> None:
        """For the next sample. A later call overrides an earlier one."""

    def make_learnt(self, name: str, registers: Sequence[Bits], restart: Bits) -> None:
        """Shows them at the port `name`. `restart` resets them, and `load` overrides all."""


class OneClock:
    """A block's module, which moves on by one sample in each clock with `en` high."""

    def __init__(self, table: Mapping[str, Row], ports: Mapping[str, Value]) -> None:
        self.m = Module()
        self._table, self._ports, self._en = table, ports, ports["en"]
        self._lines: dict[str, DelayLine] = {}
        self._filling = DelayLine(self.m, self._en, "begun", Const(1))

    def read(self, name: str, delay: int) -> list[Bits]:
        return parts_of(self._table[name], self._line_of(name).tap(delay))

    def drive(self, name: str, parts: Mapping[str, Bits]) -> list[Bits]:
        packed = self._line_of(name).tap(0)
        wires = [packed if label == name else self._part(name, label) for label in parts]
        self.m.d.comb += [wire.eq(bits) for wire, bits in zip(wires, parts.values(), strict=True)]
        if name not in parts:
            self.m.d.comb += packed.eq(Cat(wires))
        return wires

    def wire(self, label: str, bits: Value, delay: int = 0) -> Bits:
        named = Signal(bits.shape(), name=label)
        self.m.d.comb += named.eq(bits)
        return DelayLine(self.m, self._en, label, named).tap(delay)

    def once(self, label: str, bits: Value) -> Bits:
        return self.wire(label, bits)

    def begun(self, delay: int) -> Bits:
        return self._filling.tap(delay)

    def by_tap(self, label: str, taps: Sequence[Sequence[Bits]]) -> list[Bits]:
        return [part for tap in taps for part in tap]

    def as_taps(self, names: Sequence[str]) -> None:
        pass

    def sum_of_turns(self, label: str, turns: Sequence[Bits], shape: Shape) -> None:
        return None

    def registers(self, name: str, starts: Mapping[str, int]) -> list[Bits]:
        return [self._part(name, label, init) for label, init in starts.items()]

    def store(self, register: Signal, value: Value, only_if: Value | None = None) -> None:
        with self.m.If(self._en if only_if is None else self._en & only_if):
            self.m.d.sync += register.eq(value)

    def make_learnt(self, name: str, registers: Sequence[Signal], restart: Value) -> None:
        m, loaded = self.m, parts_of(self._table[name], self._ports[f"{name}_load"])
        m.d.comb += self._ports[name].eq(Cat(registers))
        with m.If(self._en & restart):
            m.d.sync += [bits.eq(Const(bits.init, bits.shape())) for bits in registers]
        with m.If(self._ports["load"]):
            m.d.sync += [bits.eq(new) for bits, new in zip(registers, loaded, strict=True)]

    def _part(self, name: str, label: str, init: int = 0) -> Signal:
        return Signal(part_shape(self._table[name]), name=label, init=init)

    def _line_of(self, name: str) -> DelayLine:
        if name not in self._lines:
            port = self._ports.get(name)
            bits = Signal(port_shape(self._table[name]), name=name) if port is None else port
            self._lines[name] = DelayLine(self.m, self._en, name, bits)
        return self._lines[name]
