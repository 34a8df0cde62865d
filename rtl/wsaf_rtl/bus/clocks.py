"""Delays in clocks. Outside the core nothing stalls, so these need no enable."""

from amaranth import Module, Signal, Value


def later(m: Module, value: Value, name: str, clocks: int = 1, *, reset: bool = True) -> Value:
    for clock in range(1, clocks + 1):
        register = Signal(value.shape(), name=f"{name}_d{clock}", reset_less=not reset)
        m.d.sync += register.eq(value)
        value = register
    return value
