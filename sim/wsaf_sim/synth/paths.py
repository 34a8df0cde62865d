"""The slowest path that ends in each block, in the Verilog's own names."""

import re
from dataclasses import dataclass
from itertools import pairwise
from typing import Any, NamedTuple

from .design import INSTANCE
from .sdf import Pin, Timing
from .yosys import SOURCE_NAME, Netlist


@dataclass(frozen=True)
class TimedPath:
    block: str
    """The one in which it ends."""
    start: str
    end: str
    delay_ns: float
    wiring_ns: float
    by_block_ns: dict[str, float]
    """Logic that has lost its name counts for the block of the next signal that has one."""
    signals: list[tuple[str, float]]
    """Those on the way that have kept their names, and when each settles."""


class Name(NamedTuple):
    block: str
    signal: str

    def __str__(self) -> str:
        return f"{self.block}.{self.signal}"


def worst_paths(timing: Timing, names: dict[str, Name]) -> list[TimedPath]:
    """One for each block, the critical path first."""
    ends: dict[str, Pin] = {}
    for pin in sorted(timing.periods, key=timing.periods.__getitem__, reverse=True):
        ends.setdefault(_register(pin, names).block, pin)
    return [_described(timing, end, names) for end in ends.values()]


def cell_names(netlist: Netlist) -> dict[str, Name]:
    """For each cell that drives a signal of the Verilog, that signal. Keys are as in nextpnr."""
    module = netlist.module()
    nets: dict[int, Name] = {}
    # A wire that is only an alias gives way to the one that the Verilog drives.
    for label, wire in sorted(module["netnames"].items(), key=_is_source):
        if not wire["hide_name"]:
            *scopes, signal = label.split(".")
            block = scopes[-1].removesuffix("_block") if scopes else netlist.top.partition("_")[2]
            for place, net in enumerate(wire["bits"], wire.get("offset", 0)):
                nets[net] = Name(block, signal if len(wire["bits"]) == 1 else f"{signal}[{place}]")
    names = {}
    for label, cell in module["cells"].items():
        for port, suffix in _OUTPUTS.get(cell["type"], {}).items():
            for net in cell["connections"].get(port, []):
                if net in nets:
                    names[f"{INSTANCE}.{label}{suffix}"] = nets[net]
    return names


# The outputs that name a cell, and what nextpnr appends when it splits the cell in two.
_OUTPUTS = {
    "TRELLIS_FF": {"Q": ""},
    "LUT4": {"Z": ""},
    "CCU2C": {"S0": "$CCU2_COMB0", "S1": "$CCU2_COMB1"},
    "MULT18X18D": {f"P{bit}": "" for bit in range(36)},
}


def _is_source(item: tuple[str, Any]) -> bool:
    return SOURCE_NAME in item[1]["attributes"]


def _register(pin: Pin, names: dict[str, Name]) -> Name:
    cell = pin[0]
    if not cell.startswith(f"{INSTANCE}."):
        return Name("shell", "register")
    if cell in names:
        return names[cell]
    # A RAM keeps the name of its memory, followed by numbers.
    if memory := re.search(r"(\w+?)(?:_block)?\.(\w+)(?:\.\d+)+(?:\$\w+)?$", cell):
        return Name(*memory.groups())
    return Name("unnamed", "register")  # such as those that Yosys puts around a RAM


def _described(timing: Timing, end: Pin, names: dict[str, Name]) -> TimedPath:
    pins, delay = timing.path_to(end), timing.periods[end]
    wiring = sum(late - early for (a, early), (b, late) in pairwise(pins) if a[0] != b[0])
    # A path leaves each cell by an output, and ends on an input.
    (first, launched), *outputs = pins[:-1:2]
    named = [
        (_register(first, names), launched),
        *((names[cell], time) for (cell, port), time in outputs if cell in names and port != "FCO"),
        (_register(end, names), delay),
    ]
    by_block: dict[str, float] = {}
    for (name, time), before in zip(named, [0.0, *(time for _, time in named)], strict=False):
        by_block[name.block] = by_block.get(name.block, 0.0) + time - before
    return TimedPath(
        block=named[-1][0].block,
        start=str(named[0][0]),
        end=str(named[-1][0]),
        delay_ns=round(delay, 2),
        wiring_ns=round(wiring, 2),
        by_block_ns={block: round(time, 2) for block, time in by_block.items()},
        signals=[(str(name), round(time, 2)) for name, time in named],
    )
