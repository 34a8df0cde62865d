"""Makes a module from Yosys readable.

Yosys writes one statement per cell in no order, on numbered wires, and Amaranth repeats a shared
expression for each use. Here repeats are merged, registers with the same reset and enable share an
`always` block, and each wire follows what it reads and is named for the signal that it serves.
The benches run on the result.
"""

import re
from collections import Counter, defaultdict
from itertools import count
from typing import NamedTuple

from ..folding.lines import BLOCK_RAM_ENDING
from .widths import explicit_widths

_NUMBERED = re.compile(r"\b_\d+_\b")
_WORD = re.compile(r"(?<![\w'$.])[A-Za-z_]\w*")
_PORT = re.compile(r"  (input|output) .*?(\w+);\n")
_DECLARATION = re.compile(r"  (wire|reg) ((?:signed )?(?:\[\d+:0\] )?)(\w+)( = .*)?;\n")
_MEMORY = re.compile(r"  (reg (?:\[\d+:0\] )?(\w+) \[\d+:0\];\n)")
_ASSIGNMENT = re.compile(r"  assign (\w+) = (.*);\n")
_REGISTER = re.compile(r"  always @\(posedge \w+\)\n    (\w+) <= (.*);\n")
_CLOCK = re.compile(r"posedge (\w+)")
_ZEROS = re.compile(
    r"\[(\d+):0\];\n  initial begin\n(?:    (\w+)\[\d+\] = (\d+'[hd]0+);\n)+  end\n"
)
_READ_PORT = re.compile(r"(_\d+_) <= (\w+)\[")
_NAMESAKE = re.compile(r"\\(\w+)\$\d+ ")
_CHOICE = re.compile(r"(\w+) \? (.*) : (.*)")


def tidy(verilog: str) -> str:
    return _Module(_tidy_memories(explicit_widths(_without_escapes(verilog)))).text()


def _without_escapes(verilog: str) -> str:
    """Amaranth tells signals of one name apart by a suffix that is no plain Verilog."""
    for escaped, name in {found[0]: found[1] for found in _NAMESAKE.finditer(verilog)}.items():
        free = next(f"{name}_n{n}" for n in count(2) if f"{name}_n{n}" not in verilog)
        verilog = verilog.replace(escaped, free)
    return verilog


def _tidy_memories(verilog: str) -> str:
    """Names each read port's register, and zeroes a memory in a loop, not a line for each word."""
    for register, memory in _READ_PORT.findall(verilog):
        verilog = re.sub(rf"\b{register}\b", f"{memory}_q", verilog)
    loop = r"for (\2_k = 0; \2_k <= \1; \2_k = \2_k + 1) \2[\2_k] = \3;"
    return _ZEROS.sub(rf"[\1:0];\n  integer \2_k;\n  initial\n    {loop}\n", verilog)


def in_counting_order(name: str) -> str:
    return re.sub(r"\d+", lambda number: number[0].zfill(6), name)


class _Register(NamedTuple):
    name: str
    value: str
    reset: str


class _Module:
    def __init__(self, verilog: str) -> None:
        header, body = verilog.split(");\n", 1)
        self.name = header.removeprefix("module ").split("(")[0]
        self.clock = next(iter(_CLOCK.findall(body)), "clk")
        self.ports = {name: direction for direction, name in _PORT.findall(body)}
        self.nets = {net[2]: net for net in _DECLARATION.findall(body)}
        self.drivers: dict[str, str] = dict(_ASSIGNMENT.findall(body))
        self.registers: dict[str, str] = dict(_REGISTER.findall(body))
        self.memories = [
            "  " + '(* ram_style = "block" *) ' * name.endswith(BLOCK_RAM_ENDING) + declaration
            for declaration, name in _MEMORY.findall(body)
        ]
        for pattern in (_PORT, _DECLARATION, _MEMORY, _ASSIGNMENT, _REGISTER):
            body = pattern.sub("", body)
        self.instances = body.removesuffix("endmodule\n")

        self._merged: dict[str, str] = {}
        self._first_with: dict[tuple[str, str], str] = {}
        self._new_names: dict[str, str] = {}
        self._helpers: Counter[str] = Counter()
        self._written: set[str] = set()
        self._lines: list[str] = []
        self._by_enable: dict[tuple[str, bool], list[_Register]] = defaultdict(list)

    def text(self) -> str:
        named = [name for name in self.drivers if not _NUMBERED.fullmatch(name)]
        for name in [*named, *self.registers]:
            self._write(name, name)
        for port, wire in re.findall(r"\.(\w+)\((_\d+_)\)", self.instances):
            if wire not in self.drivers:  # an output of a block, which this configuration ignores
                self._new_names[wire] = f"unused_{port}_{len(self._new_names)}"
                self._lines.append(f"  wire {self.nets[wire][1]}{self._new_names[wire]};\n")
        instances = self._with_sources(self._merge(self.instances), "port")
        ports = sorted(self.ports, key=lambda name: (name != self.clock, name != "rst"))
        internal = [name for name in self.nets if name not in self.ports]
        declared = sorted(
            (n for n in internal if not _NUMBERED.fullmatch(n)), key=in_counting_order
        )
        return "".join(
            [
                f"module {self.name} (\n",
                ",\n".join(f"  {self.ports[name]} {self._declaration(name)}" for name in ports),
                "\n);\n",
                *(f"  {self._declaration(name)};\n" for name in declared),
                *self.memories,
                "\n",
                *self._lines,
                *(self._always(enable, group) for (enable, _), group in self._by_enable.items()),
                "\n" * bool(instances),
                instances,
                "endmodule\n",
            ]
        )

    def _declaration(self, name: str) -> str:
        kind, shape, _, start = self.nets[name]
        return f"{kind} {shape}{name}{start}"

    def _merge(self, expression: str) -> str:
        return _NUMBERED.sub(lambda wire: self._representative(wire[0]), expression)

    def _representative(self, wire: str) -> str:
        """The first wire with the same width and expression, or the one that `wire` only copies."""
        if wire not in self._merged:
            self._merged[wire] = wire
            if wire in self.drivers:
                shape, expression = self.nets[wire][1], self._merge(self.drivers[wire])
                copies = expression in self.nets and self.nets[expression][1] == shape
                first = self._first_with.setdefault((shape, expression), wire)
                self._merged[wire] = expression if copies else first
        return self._merged[wire]

    def _with_sources(self, expression: str, served: str) -> str:
        """Writes out what `expression` reads, and gives it with the new names."""
        for name in _WORD.findall(expression):
            if name in self.drivers:
                self._write(name, served)
        return _NUMBERED.sub(lambda wire: self._new_names[wire[0]], expression)

    def _write(self, name: str, served: str) -> None:
        if name in self._written:
            return
        self._written.add(name)
        if name in self.registers:
            self._write_register(name)
        elif _NUMBERED.fullmatch(name):
            expression = self._with_sources(self._merge(self.drivers[name]), served)
            self._helpers[served] += 1
            self._new_names[name] = helper = f"{served}_t{self._helpers[served]}"
            self._lines.append(f"  wire {self.nets[name][1]}{helper} = {expression};\n")
        else:
            expression = self._with_sources(self._merge(self.drivers[name]), name)
            self._lines.append(f"  assign {name} = {expression};\n")

    def _write_register(self, name: str) -> None:
        value, reset = self._merge(self.registers[name]), ""
        conditions: list[str] = []
        while choice := self._choice(value):
            condition, if_set, if_clear = choice
            if condition == "rst" and not reset and not conditions:
                reset, value = if_set, if_clear
            elif if_clear == name:
                conditions.append(condition)
                value = if_set
            else:
                break
        enable, value, reset = (
            self._with_sources(text, name) for text in (" && ".join(conditions), value, reset)
        )
        self._by_enable[enable, bool(reset)].append(_Register(name, value, reset))

    def _always(self, enable: str, registers: list[_Register]) -> str:
        registers = sorted(registers, key=lambda register: in_counting_order(register.name))
        steps = "".join(f"      {each.name} <= {each.value};\n" for each in registers)
        opening = f"if ({enable}) begin" if enable else "begin"
        if registers[0].reset:
            resets = "".join(f"      {each.name} <= {each.reset};\n" for each in registers)
            opening = f"if (rst) begin\n{resets}    end else {opening}"
        return f"\n  always @(posedge {self.clock})\n    {opening}\n{steps}    end\n"

    def _choice(self, value: str) -> tuple[str, ...] | None:
        if not _NUMBERED.fullmatch(value):
            return None
        match = _CHOICE.fullmatch(self._merge(self.drivers[value]))
        return match.groups() if match else None
