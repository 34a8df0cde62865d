"""Writes a graph as the body of a C99 function, with this configuration's word lengths in it.

Each signal becomes a local of its name, in the narrowest type that holds its range. The state is
in `core->`; it is read as the sample found it, and written at the end.
"""

from __future__ import annotations

from collections import Counter
from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, replace

from .formats import Span
from .graph import Graph, Node, reached
from .recording import Row

_ATOM, _PRODUCT, _SUM, _OTHER = range(4)  # how loosely an expression binds
# The symbol, the loosest operands that need no brackets, and how the result binds.
_OPERATORS = {
    "add": ("+", _SUM, _PRODUCT, _SUM),
    "subtract": ("-", _SUM, _PRODUCT, _SUM),
    "multiply": ("*", _PRODUCT, _ATOM, _PRODUCT),
    "less": ("<", _SUM, _SUM, _OTHER),
    "at_most": ("<=", _SUM, _SUM, _OTHER),
    "equal": ("==", _SUM, _SUM, _OTHER),
    "and": ("&", _ATOM, _ATOM, _OTHER),
    "or": ("|", _ATOM, _ATOM, _OTHER),
}
# The parameters and the result of each function that the statements may call. T is its type.
_HELPERS = {
    "min": ("T a, T b", "a < b ? a : b"),
    "max": ("T a, T b", "a > b ? a : b"),
    "abs": ("T a", "a < 0 ? -a : a"),
    "half_up": ("T a, int bits", "(a + ((T)1 << (bits - 1))) >> bits"),
    "half_even": ("T a, int bits", "(a + ((T)1 << (bits - 1)) - 1 + ((a >> bits) & 1)) >> bits"),
    "saturate": ("T a, T low, T high", "(a = a < low ? low : a) > high ? high : a"),
    "wrap": ("T a, T low, T high", "(((a & (high - low)) - low) & (high - low)) + low"),
}
_SCALAR_BIT_LENGTH = """static inline int bit_length(uint64_t a)
{
#ifdef __GNUC__
    return a ? 64 - __builtin_clzll(a) : 0;
#else
    int length = 0;
    for (; a; a >>= 1) length++;
    return length;
#endif
}"""


def c_type(span: Span, lanes: int = 0) -> str:
    """A compiler fits more of a vector's elements into a register if they are short."""
    return f"int{16 if lanes and span.width + (not span.signed) <= 16 else _size(span)}_t"


def c_name(graph: Graph, place: str, part: int) -> str:
    return f"{place}_{('re', 'im')[part]}" if graph.places[place].parts == 2 else place


@dataclass(frozen=True)
class _Expression:
    text: str
    """Of a vector, for its element [k]."""
    size: int = 32
    binds: int = _ATOM
    negative_of: _Expression | None = None

    def within(self, loosest: int) -> str:
        return self.text if self.binds <= loosest else f"({self.text})"

    def element(self, index: str) -> _Expression:
        return _Expression(self.text.replace("[k]", f"[{index}]"), self.size, self.binds)

    def widened(self, size: int) -> _Expression:
        if size <= self.size:
            return self
        return _Expression(f"(int64_t){self.within(_ATOM)}", size, _PRODUCT)


class Body:
    """`kept` names the signals, beyond the state, that stay in `core->` after a sample."""

    def __init__(self, graph: Graph, table: Mapping[str, Row], kept: Collection[str]) -> None:
        self.lines: list[str] = []
        self.helpers: dict[str, str] = {}
        self._graph, self._values = graph, dict[Node, _Expression]()
        self._names: Counter[str] = Counter()
        self._tables: dict[tuple[int, ...], _Expression] = {}
        self._pushed: set[str] = set()
        stays = {name for name, place in graph.places.items() if place.carried} | set(kept)
        stores = [n for n in graph.nodes if n.op in ("store", "reset") and n.place in stays]
        nodes = sorted(reached(stores), key=lambda node: node.serial)
        self._uses = Counter(_source(operand) for node in nodes for operand in node.operands)
        self._uses.subtract(_source(node) for node in nodes if _source(node) is not node)
        self._signal = block = ""
        for k, node in enumerate(nodes):
            signal = next((n.place for n in nodes[k:] if n.op in ("store", "reset")), "")
            if signal != self._signal:
                self._signal, entry = signal, table[signal].entry
                heading = ["", f"// ---- {entry.block} ----"] * (entry.block != block)
                self.lines += [*heading, f"// {signal} ({table[signal].span}): {entry.meaning}"]
                block = entry.block
            self._values[node] = self._statement(node)
        self.lines += ["", "// ---- for the next sample ----"]
        last = {(n.place, n.part): n for n in stores if n.op == "store" and len(n.operands) == 1}
        for node in last.values():
            self._for_each(node.lanes, f"{self._field(node)} = {self._values[node].text};")

    def _statement(self, node: Node) -> _Expression:
        if (source := _source(node)) is not node:
            return self._values[source]
        operands, lanes = [self._values[operand] for operand in node.operands], node.lanes
        match node.op, operands:
            case "number", []:
                return self._table(node, node.codes, "[k]") if lanes else _literal(node.codes[0])
            case "load", []:
                return _Expression(self._field(node), _size(node.span))
            case "load", [first]:
                return self._local(node, _Expression(self._field(node, first), _size(node.span)))
            case "store", [value]:
                return self._local(node, value, c_name(self._graph, node.place, node.part))
            case "store", [value, first]:
                self._for_each(lanes, f"{self._field(node, first)} = {value.text};")
                return value
            case "reset", [value, condition]:
                self._for_each(
                    lanes, f"{self._field(node)} = {value.text};", f"if ({condition.text}) "
                )
                return value
            case "past", [value]:
                if (ring := self._field(node)) not in self._pushed:
                    self._pushed.add(ring)
                    self._for_each(lanes, f"{ring} = {value.text};")
                return _Expression(self._field(node, ago=node.position), _size(node.span))
            case "window", [value]:
                line = self._field(node)
                array = line.removesuffix("[k]")
                self.lines += [f"memmove({array} + 1, {array}, {lanes - 1} * sizeof *{array});"]
                self.lines += [f"{array}[0] = {value.text};"]
                return _Expression(line, _size(node.span))
            case "stack", elements:
                name = self._name()
                listed = ", ".join(
                    f"({c_type(node.span, lanes)}){e.within(_ATOM)}" for e in elements
                )
                self.lines.append(f"const {c_type(node.span, lanes)} {name}[] = {{{listed}}};")
                return _Expression(f"{name}[k]", _size(node.span))
            case "sum" | "matrix", [vector]:
                return self._accumulated(node, vector)
        value = self._expression(node, operands)
        return self._local(node, value) if self._uses[node] > 1 and node.op != "lane" else value

    def _expression(self, node: Node, operands: list[_Expression]) -> _Expression:
        size = max(_size(node.span), *(operand.size for operand in operands))
        first = operands[0]
        match node.op, operands[1:]:
            case "lane", []:
                return first.element(str(node.position))
            case "pick", [index]:
                return first.element(index.text)
            case "select", [then, otherwise]:
                choice = f"{first.within(_ATOM)} ? {then.within(_SUM)} : {otherwise.within(_SUM)}"
                return _Expression(choice, max(then.size, otherwise.size), _OTHER)
            case "shift", []:
                return _times(first, node.bits, size)
            case "floor", []:
                return _floored(first, node.bits)
            case "power", []:
                return _Expression(f"(int{size}_t)1 << {first.within(_ATOM)}", size, _OTHER)
            case "bit_length", [] if node.lanes:  # comparisons, which a compiler can vectorise
                bounds = (_literal(1 << bit).text for bit in range(node.span.high))
                return _Expression(
                    " + ".join(f"({first.within(_SUM)} >= {b})" for b in bounds), 32, _SUM
                )
            case "bit_length", []:
                self.helpers["bit_length"] = _SCALAR_BIT_LENGTH
                return _Expression(f"bit_length({first.text})")
            case "quantise", []:
                return self._quantised(node, first)
            case "subtract", [second] if first.text == "0":
                return _negated(second.widened(size))
            case "add" | "subtract", [second] if second.negative_of:
                opposite = replace(node, op="add" if node.op == "subtract" else "subtract")
                return self._expression(opposite, [first, second.negative_of])
            case "equal", [second] if second.text == "0":
                return _Expression(f"!{first.within(_ATOM)}", 32, _OTHER)
            case op, [second] if op in _OPERATORS:
                symbol, left, right, binds = _OPERATORS[op]
                first = first.widened(size) if second.size < size else first
                text = f"{first.within(left)} {symbol} {second.within(right)}"
                return _Expression(text, 32 if binds == _OTHER else size, binds)
        return self._call(node.op, size, *operands)

    def _quantised(self, node: Node, value: _Expression) -> _Expression:
        assert node.format
        (drop, bias, tie), exact, raised = (
            node.rounding(),
            node.operands[0].span,
            max(-node.bits, 0),
        )
        low, high = exact.low << raised, (exact.high << raised) + bias + tie
        size = max(value.size, _size(Span(low, high)), 64 if drop > 30 else 32)
        if raised:
            value = _times(value, raised, size)
        elif bias or tie:
            value = self._call(node.format.rounding, size, value, _literal(drop))
        elif drop:
            value = _floored(value, drop)
        if node.span.low <= low >> drop and high >> drop <= node.span.high:
            return value
        size = max(value.size, _size(node.span * 4))
        limits = _literal(node.span.low), _literal(node.span.high)
        return self._call(node.format.overflow, size, value, *limits)

    def _accumulated(self, node: Node, vector: _Expression) -> _Expression:
        name, size, count = self._name(), _size(node.span), node.operands[0].lanes
        if node.op == "sum":
            self.lines.append(f"int{size}_t {name} = 0;")
            self._for_each(count, f"{name} += {vector.text};")
            return _Expression(name, size)
        entry = self._table(node, node.codes, f"[{node.lanes} * j + k]").widened(size)
        element = vector.element("j").within(_ATOM)
        self.lines.append(f"int{size}_t {name}[{node.lanes}] = {{0}};")
        self.lines.append(f"for (int j = 0; j < {count}; j++)")
        self._for_each(node.lanes, f"{name}[k] += {entry.text} * {element};", "    ")
        return _Expression(f"{name}[k]", size)

    def _table(self, node: Node, codes: tuple[int, ...], index: str) -> _Expression:
        if codes not in self._tables:
            name, span = self._name(), Span(min(codes), max(codes))
            self.lines.append(f"static const {c_type(span, node.lanes)} {name}[] = {{")
            self.lines += [f"    {row}," for row in _rows(codes, node.lanes)] + ["};"]
            self._tables[codes] = _Expression(name, _size(span))
        return replace(self._tables[codes], text=self._tables[codes].text + index)

    def _local(self, node: Node, value: _Expression, name: str = "") -> _Expression:
        name, kind = self._name(name), c_type(node.span, node.lanes)
        if not node.lanes:
            self.lines.append(f"const {kind} {name} = {value.text};")
            return _Expression(name, _size(node.span))
        self.lines.append(f"{kind} {name}[{node.lanes}];")
        self._for_each(node.lanes, f"{name}[k] = {value.text};")
        return _Expression(f"{name}[k]", _size(node.span))

    def _name(self, wanted: str = "") -> str:
        """As in the Verilog, `s_t1` is a step towards s."""
        stem = wanted or f"{self._signal}_t"
        self._names[stem] += 1
        count = self._names[stem]
        return f"{stem}{count}" if not wanted else stem if count == 1 else f"{stem}_{count}"

    def _field(self, node: Node, first: _Expression | None = None, ago: int = 0) -> str:
        place = self._graph.places[node.place]
        slot = f"(now - {ago})" if ago else "now"
        index = " + ".join(([first.within(_SUM)] if first else []) + ["k"] * bool(node.lanes))
        return (
            f"core->{c_name(self._graph, node.place, node.part)}"
            + f"[{slot} % {place.depth}]" * bool(place.delay)
            + f"[{index}]" * bool(index)
        )

    def _call(self, helper: str, size: int, *arguments: _Expression) -> _Expression:
        name, (parameters, result) = f"{helper}{size}", _HELPERS[helper]
        definition = f"static inline T {name}({parameters}) {{ return {result}; }}"
        self.helpers[name] = definition.replace("T", f"int{size}_t")
        return _Expression(f"{name}({', '.join(argument.text for argument in arguments)})", size)

    def _for_each(self, lanes: int, statement: str, before: str = "") -> None:
        self.lines.append(before + f"for (int k = 0; k < {lanes}; k++) " * bool(lanes) + statement)


def _source(node: Node) -> Node:
    """The node itself, or its operand if these word lengths leave it nothing to do."""
    if node.op in ("shift", "floor") and not node.bits:
        return _source(node.operands[0])
    if node.op in ("add", "subtract") and node.operands[1].codes == (0,):
        return _source(node.operands[0])
    if node.op == "min" and node.operands[0].span.high <= node.operands[1].span.low:
        return _source(node.operands[0])
    if node.op == "add" and node.operands[0].codes == (0,):
        return _source(node.operands[1])
    return node


def _times(value: _Expression, bits: int, size: int) -> _Expression:
    """C does not define a left shift of a negative number."""
    return _Expression(
        f"{value.widened(size).within(_PRODUCT)} * {_literal(1 << bits).text}", size, _PRODUCT
    )


def _floored(value: _Expression, bits: int) -> _Expression:
    shift = min(bits, value.size - 1)
    return _Expression(f"{value.within(_ATOM)} >> {shift}", value.size, _OTHER)


def _negated(value: _Expression) -> _Expression:
    return _Expression(f"-{value.within(_ATOM)}", value.size, _PRODUCT, value)


def _literal(code: int) -> _Expression:
    if code < 0:
        return _negated(_literal(-code))
    return _Expression(str(code)) if code < 2**31 else _Expression(f"INT64_C({code})", 64)


def _rows(codes: tuple[int, ...], length: int) -> Iterator[str]:
    for start in range(0, len(codes), length):
        yield ", ".join(map(str, codes[start : start + length]))


def _size(span: Span) -> int:
    """Of the arithmetic. The lowest int32_t is left out, as it has no negative."""
    return 32 if max(-span.low, span.high) < 2**31 else 64
