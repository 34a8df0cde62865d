"""An ECP5 netlist as Verilog that a simulator can run.

LUTs, carry cells and flip-flops are written out as the logic that they are set up for. As
instances of general models, they would take a simulator several times as long to compile.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from importlib import resources
from typing import Any

from ..support.builds import Verilog
from ..support.tools import ToolError
from .yosys import Netlist

_ZERO, _ONE = "1'b0", "1'b1"
_PLAIN_FLIP_FLOP = {"CLKMUX": "CLK", "SRMODE": "LSR_OVER_CE", "LSRMODE": "LSR"}


class _Cell:
    def __init__(self, name: str, description: dict[str, Any]) -> None:
        self.name, self.type = name, description["type"]
        self.parameters: dict[str, str] = description["parameters"]
        self.pins = {port: _nets(bits) for port, bits in description["connections"].items()}


def gate_level_verilog(netlist: Netlist) -> Verilog:
    """The very netlist that is routed, without its shell, and the models of its larger cells."""
    module = netlist.module()
    cells = [_Cell(name, description) for name, description in module["cells"].items()]
    flip_flops = [cell for cell in cells if cell.type == "TRELLIS_FF"]
    starts = {cell.pins["Q"]: _reset_value(cell) for cell in flip_flops}
    nets = {bit for wire in module["netnames"].values() for bit in wire["bits"]}
    names = [_nets([net]) for net in sorted(net for net in nets if isinstance(net, int))]

    lines = [f"module {netlist.top} ({', '.join(module['ports'])});"]
    lines += [
        f"reg {name} = {starts[name]};" if name in starts else f"wire {name};" for name in names
    ]
    for name, port in module["ports"].items():
        ends = (_nets(port["bits"]), name)
        driven, driver = ends if port["direction"] == "input" else ends[::-1]
        lines += [f"{port['direction']} [{len(port['bits']) - 1}:0] {name};"]
        lines += [f"assign {driven} = {driver};"]
    for cell in cells:
        if cell.type not in ("TRELLIS_FF", "$scopeinfo"):
            lines += {"LUT4": _lut, "CCU2C": _carry}.get(cell.type, _instance)(cell)
    lines += _registers(flip_flops)
    return {
        "netlist.v": "\n".join([*lines, "endmodule\n"]),
        "ecp5_cells.v": (resources.files(__package__) / "ecp5_cells.v").read_text(),
    }


def _nets(bits: Sequence[int | str]) -> str:
    names = [f"n{bit}" if isinstance(bit, int) else f"1'b{bit}" for bit in reversed(bits)]
    return names[0] if len(names) == 1 else f"{{{', '.join(names)}}}"


def _logic(table: str, inputs: Sequence[str]) -> str:
    """A truth table as multiplexers, so that an unknown input matters only where it is selected.

    The first digit of `table` is for all ones, and the first input is its index's highest bit.
    """
    if len(set(table)) == 1:
        return f"1'b{table[0]}"
    (select, *rest), half = inputs, len(table) // 2
    if_set, if_clear = _logic(table[:half], rest), _logic(table[half:], rest)
    if select == _ONE or if_set == if_clear:
        return if_set
    if select == _ZERO:
        return if_clear
    simple = {(_ONE, _ZERO): select, (_ZERO, _ONE): f"(!{select})"}
    return simple.get((if_set, if_clear), f"({select} ? {if_set} : {if_clear})")


def _lut(cell: _Cell) -> Iterator[str]:
    logic = _logic(cell.parameters["INIT"].zfill(16), [cell.pins[pin] for pin in "DCBA"])
    yield f"assign {cell.pins['Z']} = {logic};"


def _carry(cell: _Cell) -> Iterator[str]:
    """In each half, a LUT passes the carry on, or else its lowest quarter makes a new one."""
    carry = cell.pins["CIN"]
    for half in "01":
        table, inputs = (
            cell.parameters[f"INIT{half}"].zfill(16),
            [cell.pins[p + half] for p in "DCBA"],
        )
        passes, makes = _logic(table, inputs), _logic(table[-4:], inputs[-2:])
        injects = cell.parameters[f"INJECT1_{half}"] == "YES"
        yield f"assign {cell.pins['S' + half]} = {passes} ^ {_ZERO if injects else carry};"
        carry = f"({passes} ? {carry} : {_ZERO if injects else makes})"
    yield f"assign {cell.pins['COUT']} = {carry};"


def _instance(cell: _Cell) -> Iterator[str]:
    def literal(value: str) -> str:
        return f'"{value.strip()}"' if value.strip("01x") else f"{len(value)}'b{value}"

    parameters = ", ".join(f".{name}({literal(value)})" for name, value in cell.parameters.items())
    pins = ", ".join(f".{port}({nets})" for port, nets in cell.pins.items())
    yield f"{cell.type} {parameters and f'#({parameters})'} \\{cell.name} ({pins});"


def _registers(flip_flops: list[_Cell]) -> Iterator[str]:
    groups: dict[tuple[str, str, str], list[_Cell]] = defaultdict(list)
    for cell in flip_flops:
        for name, plain in _PLAIN_FLIP_FLOP.items():
            if (mode := cell.parameters.get(name, plain)) != plain:
                raise ToolError(f"a flip-flop with {name} {mode} is not modelled: {cell.name}")
        groups[cell.pins["CLK"], _control(cell, "LSR", "LSR"), _control(cell, "CE", "1")].append(
            cell
        )
    for (clock, reset, enable), cells in groups.items():
        yield f"always @(posedge {clock}) if ({reset}) begin"
        yield from (f"  {cell.pins['Q']} <= {_reset_value(cell)};" for cell in cells)
        yield f"end else if ({enable}) begin"
        yield from (f"  {cell.pins['Q']} <= {cell.pins['DI']};" for cell in cells)
        yield "end"


def _control(cell: _Cell, pin: str, default: str) -> str:
    net = cell.pins.get(pin, "1'bx")
    choice = cell.parameters.get(f"{pin}MUX", default).strip()
    return {pin: net, "INV": f"!{net}", "0": _ZERO, "1": _ONE}[choice]


def _reset_value(cell: _Cell) -> str:
    return _ONE if cell.parameters["REGSET"] == "SET" else _ZERO
