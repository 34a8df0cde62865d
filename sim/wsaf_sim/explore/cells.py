"""The cells of one Amaranth component, read from its RTLIL, which is Yosys's text format."""

import re
from dataclasses import dataclass, field

from amaranth.back import rtlil
from amaranth.lib import wiring

from wsaf_rtl.folding.part import Part

Net = int  # 0 and 1 are the constants; otherwise a cell's number, then 16 bits for its output

_WIRE = re.compile(r"^(?:  attribute \\init \d+'(\d*)\n)?  wire width (\d+)(.*) (\S+)$", re.M)
_CELL = re.compile(r"^  (?:cell \$(\w+)|process) \S+\n((?:    .*\n)*)", re.M)
_SETTING = re.compile(r"(?:connect|parameter) \\(\w+) (.*)")
_ALIAS = re.compile(r"^ {0,2}connect (\S+) (.*)$", re.M)
_ASSIGNMENT = re.compile(r"assign (\S+) \[(?:\d+:)?(\d+)\] (.*)")
_SWITCH = re.compile(r"switch (.*)")
_CHUNK = re.compile(r"\d+'(\w*)|([$\\]\S+)(?: \[(\d+)(?::(\d+))?\])?")


@dataclass
class Cell:
    kind: str
    """The RTLIL type without its `$`; `process` for assignments under conditions; or `input`."""
    inputs: list[list[Net]] = field(default_factory=list)
    """Operands, extended to one width but for a shift's. A `mux` has its select last."""
    sources: list[list[Net]] = field(default_factory=list)
    """Of a process, whose inputs are its conditions: what each bit may be assigned."""
    init: int = 0


class Cells:
    """Amaranth repeats an expression for each of its uses. Here the repeats are one cell again."""

    def __init__(self, component: wiring.Component | Part) -> None:
        text = rtlil.convert(component, emit_src=False)
        wires = {name: rest for *rest, name in _WIRE.findall(text)}
        self._widths = {name: int(width) for name, (_, width, _) in wires.items()}
        self._cells, self._nets = [Cell("constant")], dict[str, list[Net]]()
        ports = {name: words for name, (*_, words) in wires.items() if "put" in words}
        for name in (name for name, words in ports.items() if "input" in words):
            self._add("input", name)

        # Every output gets its nets first, as a cell may read one that comes later.
        operators, processes, writes = [], [], []
        for kind, body in _CELL.findall(text):
            settings = dict(_SETTING.findall(body))
            if not kind:
                output = _ASSIGNMENT.findall(body)[0][0]
                processes.append((self._add("process", output), output, body))
            elif kind == "memwr_v2":
                writes.append(settings)
            elif kind != "meminit_v2":
                output = settings.get("Y") or settings.get("Q") or settings["DATA"]
                cell = self._add(kind, output)
                cell.init = int(wires[output][0] or "0", 2)
                operators.append((cell, output, settings))

        first_with: dict[object, list[Net]] = {}
        for cell, output, settings in operators:
            cell.inputs = self._operands(cell.kind, settings, writes)
            key = cell.kind, cell.init, self._widths[output], *map(tuple, cell.inputs)
            self._nets[output] = first_with.setdefault(key, self._nets[output])
        for cell, output, body in processes:
            cell.inputs = [self._read(condition) for condition in _SWITCH.findall(body)]
            cell.sources = [[] for _ in self._nets[output]]
            for _, start, value in _ASSIGNMENT.findall(body):
                for bit, net in enumerate(self._read(value), int(start)):
                    cell.sources[bit].append(net)

        aliases = dict(_ALIAS.findall(text))
        self.ports = {name: self._read(aliases.get(name, name)) for name in ports}
        self.outputs = [net for n in ports if "output" in ports[n] for net in self.ports[n]]

    def driver(self, net: Net) -> tuple[Cell, int]:
        """The cell that drives a net, and with which of its bits."""
        return self._cells[net >> 16], net & 0xFFFF

    def _add(self, kind: str, output: str) -> Cell:
        first = len(self._cells) << 16
        self._nets[output] = list(range(first, first + self._widths[output]))
        self._cells.append(Cell(kind))
        return self._cells[-1]

    def _operands(
        self, kind: str, settings: dict[str, str], writes: list[dict[str, str]]
    ) -> list[list[Net]]:
        if kind == "memrd_v2":
            writers = [write for write in writes if write["MEMID"] == settings["MEMID"]]
            words = [settings["ADDR"], settings["EN"]]
            words += [write[port] for write in writers for port in ("ADDR", "EN", "DATA")]
            return [self._read(word) for word in words]
        operands = [self._read(settings[port]) for port in "ABSD" if port in settings]
        if "Y_WIDTH" in settings:
            width = max(int(settings["Y_WIDTH"]), *map(len, operands))
            for word in operands[:1] if "sh" in kind else operands:
                fill = word[-1] if word and settings["A_SIGNED"] == "1" else 0
                word += [fill] * (width - len(word))
        return operands

    def _read(self, text: str) -> list[Net]:
        """A concatenation of constants and slices of wires, with the lowest bit first."""
        nets: list[Net] = []
        for digits, wire, high, low in reversed(_CHUNK.findall(text)):
            if not wire:
                nets += [int(digit == "1") for digit in reversed(digits)]
            elif high:
                nets += self._nets[wire][int(low or high) : int(high) + 1]
            else:
                nets += self._nets[wire]
        return nets
