"""Registers and memories, under names that a waveform viewer can show."""

from amaranth import Module, Signal, Value
from amaranth.lib.memory import Memory, ReadPort, WritePort


def later(m: Module, value: Value, name: str, clocks: int = 1, *, reset: bool = True) -> Value:
    """`value`, some clocks later. Data that has a valid bit beside it can do without the reset."""
    for clock in range(1, clocks + 1):
        register = Signal(value.shape(), name=f"{name}_d{clock}", reset_less=not reset)
        m.d.sync += register.eq(value)
        value = register
    return value


def register(m: Module, en: Value, name: str, value: Value) -> Signal:
    """`value`, one sample later."""
    kept = Signal(value.shape(), name=name)
    with m.If(en):
        m.d.sync += kept.eq(value)
    return kept


def ram(m: Module, name: str, width: int, depth: int) -> tuple[WritePort, ReadPort]:
    """A read takes a clock, and does not see a write in the same clock."""
    m.submodules[name] = memory = Memory(shape=width, depth=depth, init=[])
    ports = {"write": memory.write_port(), "read": memory.read_port()}
    for side, port in ports.items():
        for member in ("addr", "data", "en"):
            getattr(port, member).name = f"{name}_{side}_{member}"
    return ports["write"], ports["read"]
