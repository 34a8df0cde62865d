"""Writes out the extensions that Yosys leaves to Verilog's rules, and that a linter warns of.

Yosys gives each operation a statement of its own, so the widths of its operands and its result
are all that matters. A sum may still be one bit wider than its operands, and a product as wide as
both: synthesis tools look for those forms.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import groupby

_NET = re.compile(r"  (?:wire|reg) (signed )?(?:\[(\d+):0\] )?(\w+)(?: = .*)?;\n")
_OPERAND = r"\$signed\([^()]*\)|\{[^{}]*\}|[\w'\[\]:]+"
_OPERATION = re.compile(rf"(  assign (\w+) = )(?:({_OPERAND}) )?([-+*&|^~!<>=]+) ({_OPERAND});")
_CONSTANT = re.compile(r"(\d+)'s?([hd])([0-9a-f]+)")
_SELECTION = re.compile(r"(\w+)(?:\[(\d+)(?::(\d+))?\])?")
_CONCATENATION = re.compile(r"\{ ([^{}]*) \}")

_COMPARISONS = ("==", "!=", "<", "<=", ">", ">=")
_SHIFTS = ("<<", "<<<", ">>", ">>>")
_SHORTEST_REPEAT = 3


@dataclass(frozen=True)
class _Net:
    width: int
    signed: bool


def explicit_widths(module: str) -> str:
    nets = {
        name: _Net(int(top or 0) + 1, bool(signed)) for signed, top, name in _NET.findall(module)
    }

    def rewritten(statement: re.Match[str]) -> str:
        start, target, left, operator, right = statement.groups()
        width, b = nets[target].width, _Operand(right, nets)
        if left:
            return f"{start}{_binary(_Operand(left, nets), operator, b, width)};"
        return f"{start}{_unary(operator, b, width)};"

    return _CONCATENATION.sub(_with_repeats, _OPERATION.sub(rewritten, module))


class _Operand:
    def __init__(self, text: str, nets: Mapping[str, _Net]) -> None:
        self._nets = nets
        self.signed = text.startswith("$signed")
        self._bits = text.removeprefix("$signed(").removesuffix(")")
        self._pieces = self._bits.strip("{ }").split(", ")
        self.width = sum(self._measured(piece)[0] for piece in self._pieces)
        self._sign = self._measured(self._pieces[0])[1] if self.signed else "1'h0"

    def __str__(self) -> str:
        return self.extended(self.width)

    def extended(self, width: int) -> str:
        """To at least `width` bits."""
        bits, extra, pieces = self._bits, width - self.width, self._pieces
        if extra > 0 and self._sign in ("1'h0", "1'h1"):
            fill = (1 << extra) - 1 if self._sign == "1'h1" else 0
            if constant := _CONSTANT.fullmatch(pieces[0]):
                size, value = _value(constant)
                fill, extra, pieces = fill << size | value, extra + size, pieces[1:]
            bits = _joined([f"{extra}'h{fill:x}", *pieces])
        elif extra > 0:
            bits = _joined([*[self._sign] * extra, *pieces])
        if self.signed:
            return f"$signed({bits})"
        return f"$unsigned({bits})" if bits in self._nets and self._nets[bits].signed else bits

    def _measured(self, piece: str) -> tuple[int, str]:
        """Its width and its top bit."""
        if constant := _CONSTANT.fullmatch(piece):
            width, value = _value(constant)
            return width, f"1'h{value >> width - 1}"
        selection = _SELECTION.fullmatch(piece)
        assert selection, piece
        name, top, bottom = selection.groups()
        if top:
            return int(top) - int(bottom or top) + 1, f"{name}[{top}]"
        width = self._nets[name].width
        return width, f"{name}[{width - 1}]" if width > 1 else name


def _unary(operator: str, a: _Operand, width: int) -> str:
    if operator == "!" and a.width > 1:
        return f"{a} == {a.width}'h0"
    return f"{operator}{a.extended({'~': width, '-': width - 1}.get(operator, 0))}"


def _binary(a: _Operand, operator: str, b: _Operand, width: int) -> str:
    if operator in _SHIFTS:
        return f"{a.extended(width)} {operator} {b}"
    if operator == "*":
        return f"{a} * {b}"
    least = 0 if operator in _COMPARISONS else width - (operator in "+-")
    common = max(a.width, b.width, least)
    return f"{a.extended(common)} {operator} {b.extended(common)}"


def _value(constant: re.Match[str]) -> tuple[int, int]:
    return int(constant[1]), int(constant[3], 16 if constant[2] == "h" else 10)


def _joined(pieces: list[str]) -> str:
    return pieces[0] if len(pieces) == 1 else f"{{ {', '.join(pieces)} }}"


def _with_repeats(concatenation: re.Match[str]) -> str:
    pieces: list[str] = []
    for piece, run in groupby(concatenation[1].split(", ")):
        count = len(list(run))
        pieces += [f"{{{count}{{{piece}}}}}"] if count >= _SHORTEST_REPEAT else [piece] * count
    return _joined(pieces)
