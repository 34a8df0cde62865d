"""Turns a graph into a loop over samples for LLVM, on integers or, for the twin, on floats.

The twin's floats count last bits as the integers do, but are neither rounded nor limited.
Whatever follows the word lengths is read from a table, so that a search needs only one kernel.
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from llvmlite import ir

from .graph import Graph, Node

WORD, _LANE = ir.IntType(64), ir.IntType(32)
_COMPARISONS = {"less": "<", "at_most": "<=", "equal": "=="}
_FRACTION_BITS, _EXPONENT_BIAS = 52, 1023  # of a double


class Kernel:
    """run(memory, numbers, first sample, end, inputs, their count, outputs, their count)

    An input or an output is a column of words that is copied to or from the memory for each
    sample. Three words describe it: its address, the bytes between samples, and its memory word.
    """

    number: ir.Type

    def __init__(self, graph: Graph) -> None:
        self.module, self._graph = ir.Module(), graph
        pointer = ir.PointerType()
        kind = ir.FunctionType(ir.VoidType(), [pointer, pointer, WORD, WORD, *[pointer, WORD] * 2])
        function = ir.Function(self.module, kind, "run")
        self._memory, self._table, start, stop, *columns = function.args
        for private in (self._memory, self._table):
            private.add_attribute("noalias")
        self.builder = ir.IRBuilder(function.append_basic_block())
        values: dict[Node, ir.Value] = {}
        self._taken = 0
        with self._loop(start, stop) as self._time:
            sample = self.builder.sub(self._time, start)
            self._copy(columns[0], columns[1], sample, inwards=True)
            for node in graph.nodes:
                values[node] = self._emit(node, [values[operand] for operand in node.operands])
                self._taken += len(self.numbers(node))
            self._copy(columns[2], columns[3], sample, inwards=False)
        self.builder.ret_void()

    @staticmethod
    def numbers(node: Node) -> Sequence[float]:
        """What a node takes from the table."""
        raise NotImplementedError

    def arithmetic(self, node: Node, operands: list[ir.Value]) -> ir.Value:
        raise NotImplementedError

    def compare(self, operator: str, a: ir.Value, b: ir.Value) -> ir.Value:
        raise NotImplementedError

    def index(self, value: ir.Value, highest: int) -> ir.Value:
        raise NotImplementedError

    def multiply_add(self, a: ir.Value, b: ir.Value, total: ir.Value) -> ir.Value:
        raise NotImplementedError

    def _emit(self, node: Node, operands: list[ir.Value]) -> ir.Value:
        build, lanes = self.builder, node.lanes
        match node.op, operands:
            case "number", []:
                return self.from_table(0, lanes)
            case "load", at:
                return self._load(self._address(node, *at), lanes)
            case "store", [value, *at]:
                build.store(value, self._address(node, *at), align=8)
                return value
            case "reset", [value, condition]:
                with build.if_then(self._is_true(condition), likely=False):
                    build.store(self.spread(value, lanes), self._address(node), align=8)
                return value
            case "past", [value]:
                build.store(value, self._address(node), align=8)
                return self._load(self._address(node, ago=node.position), lanes)
            case "window", [value]:
                older = self._load(self._address(node), lanes)
                line = self._shuffled(older, self.spread(value, lanes), [lanes, *range(lanes - 1)])
                build.store(line, self._address(node), align=8)
                return line
            case "lane", [vector]:
                return build.extract_element(vector, _LANE(node.position))
            case "pick", [vector, index]:
                return build.extract_element(vector, self.index(index, vector.type.count - 1))
            case "stack", elements:
                vector = self.kind(lanes)(ir.Undefined)
                for lane, element in enumerate(elements):
                    vector = build.insert_element(vector, element, _LANE(lane))
                return vector
            case "matrix", [vector]:
                total = self.kind(lanes)(None)
                for k in range(vector.type.count):
                    element = self._shuffled(vector, vector, [k] * lanes)
                    total = self.multiply_add(self.from_table(k * lanes, lanes), element, total)
                return total
            case "select", [condition, then, otherwise]:
                then, otherwise = self.spread(then, lanes), self.spread(otherwise, lanes)
                return build.select(self._is_true(condition), then, otherwise)
        operands = [self.spread(operand, lanes) for operand in operands]
        if node.op in _COMPARISONS:
            holds = self.compare(_COMPARISONS[node.op], *operands)
            return build.select(holds, self.filled(1, lanes), self.filled(0, lanes))
        return self.arithmetic(node, operands)

    def kind(self, lanes: int, of: ir.Type | None = None) -> ir.Type:
        return ir.VectorType(of or self.number, lanes) if lanes else of or self.number

    def filled(self, value: float, lanes: int, of: ir.Type | None = None) -> ir.Value:
        return self.kind(lanes, of)([value] * lanes if lanes else value)

    def spread(self, value: ir.Value, lanes: int) -> ir.Value:
        if not lanes or isinstance(value.type, ir.VectorType):
            return value
        one = self.builder.insert_element(self.kind(1)(ir.Undefined), value, _LANE(0))
        return self._shuffled(one, one, [0] * lanes)

    def from_table(self, position: int, lanes: int = 0) -> ir.Value:
        return self._load(self._word(self._table, WORD(self._taken + position)), lanes)

    def settings(self, node: Node, *positions: int) -> list[ir.Value]:
        return [self.spread(self.from_table(position), node.lanes) for position in positions]

    def intrinsic(self, name: str, *operands: ir.Value, gives: ir.Type | None = None) -> ir.Value:
        """Named for the type of its last operand that holds numbers."""
        of = next(o.type for o in reversed(operands) if o.type != ir.IntType(1))
        vector = isinstance(of, ir.VectorType)
        suffix = f"v{of.count}{of.element.intrinsic_name}" if vector else of.intrinsic_name
        name = f"llvm.{name}.{suffix}"
        kind = ir.FunctionType(gives or of, [operand.type for operand in operands])
        function = self.module.globals.get(name) or ir.Function(self.module, kind, name)
        return self.builder.call(function, operands)

    def counter(self, node: Node) -> ir.Value:
        return self._word(self._memory, WORD(self._graph.addresses[node.place] - 1))

    def _address(self, node: Node, first: ir.Value | None = None, ago: int = 0) -> ir.Value:
        build, place = self.builder, self._graph.places[node.place]
        word = WORD(self._graph.addresses[node.place] + node.part * place.stride)
        if first is not None:
            word = build.add(word, self.index(first, place.lanes - max(node.lanes, 1)))
        if place.delay:
            slot = build.and_(build.sub(self._time, WORD(ago)), WORD(place.depth - 1))
            word = build.add(word, build.mul(slot, WORD(place.parts * place.stride)))
        return self._word(self._memory, word)

    def _word(self, base: ir.Value, index: ir.Value) -> ir.Value:
        return self.builder.gep(base, [index], inbounds=True, source_etype=WORD)

    def _load(self, address: ir.Value, lanes: int) -> ir.Value:
        return self.builder.load(address, align=8, typ=self.kind(lanes))

    def _shuffled(self, first: ir.Value, second: ir.Value, lanes: list[int]) -> ir.Value:
        return self.builder.shuffle_vector(first, second, self.kind(len(lanes), _LANE)(lanes))

    def _is_true(self, value: ir.Value) -> ir.Value:
        return self.compare("!=", value, value.type(None))

    def _copy(self, columns: ir.Value, count: ir.Value, sample: ir.Value, inwards: bool) -> None:
        build = self.builder
        with self._loop(WORD(0), count) as column:
            fields = (build.add(build.mul(column, WORD(3)), WORD(k)) for k in range(3))
            base, stride, word = (build.load(self._word(columns, k), typ=WORD) for k in fields)
            outer = build.inttoptr(build.add(base, build.mul(sample, stride)), ir.PointerType())
            inner = self._word(self._memory, word)
            source, target = (outer, inner) if inwards else (inner, outer)
            build.store(build.load(source, typ=WORD), target)

    @contextmanager
    def _loop(self, start: ir.Value, stop: ir.Value) -> Iterator[ir.Value]:
        build, before = self.builder, self.builder.block
        head, body, after = (build.append_basic_block() for _ in range(3))
        build.branch(head)
        build.position_at_end(head)
        counter = build.phi(WORD)
        counter.add_incoming(start, before)
        build.cbranch(build.icmp_signed("<", counter, stop), body, after)
        build.position_at_end(body)
        yield counter
        counter.add_incoming(build.add(counter, WORD(1)), build.block)
        build.branch(head)
        build.position_at_end(after)


class IntegerKernel(Kernel):
    number = WORD

    @staticmethod
    def numbers(node: Node) -> Sequence[float]:
        if node.format:
            low, high, wraps = node.span.low, node.span.high, node.format.overflow == "wrap"
            return (max(-node.bits, 0), *node.rounding(), low, high - low, wraps)
        return (node.bits,) if node.op in ("shift", "floor") else node.codes

    def compare(self, operator: str, a: ir.Value, b: ir.Value) -> ir.Value:
        return self.builder.icmp_signed(operator, a, b)

    def index(self, value: ir.Value, highest: int) -> ir.Value:
        return value  # its range has been checked

    def multiply_add(self, a: ir.Value, b: ir.Value, total: ir.Value) -> ir.Value:
        return self.builder.add(self.builder.mul(a, b), total)

    def arithmetic(self, node: Node, operands: list[ir.Value]) -> ir.Value:
        build, value, no = self.builder, operands[0], ir.IntType(1)(0)
        match node.op:
            case "min" | "max":
                return self.intrinsic(f"s{node.op}", *operands)
            case "abs":
                return self.intrinsic("abs", value, no)
            case "shift" | "floor":
                shift = build.shl if node.op == "shift" else build.ashr
                return shift(value, *self.settings(node, 0))
            case "power":
                return build.shl(self.filled(1, node.lanes), value)
            case "bit_length":
                return build.sub(self.filled(64, node.lanes), self.intrinsic("ctlz", value, no))
            case "sum":
                return self.intrinsic("vector.reduce.add", value, gives=WORD)
            case "quantise":
                return self._limited(node, self._rounded(node, value))
        binary = {"add": build.add, "subtract": build.sub, "multiply": build.mul}
        return (binary | {"and": build.and_, "or": build.or_})[node.op](*operands)

    def _rounded(self, node: Node, value: ir.Value) -> ir.Value:
        build, (raised, drop, bias, tie) = self.builder, self.settings(node, 0, 1, 2, 3)
        odd = build.and_(build.ashr(value, drop), tie)
        return build.ashr(build.add(build.add(build.shl(value, raised), bias), odd), drop)

    def _limited(self, node: Node, value: ir.Value) -> ir.Value:
        build, lanes, (low, mask) = self.builder, node.lanes, self.settings(node, 4, 5)
        above_low = build.sub(value, low)
        outside = build.icmp_unsigned(">", above_low, mask)
        flags = build.bitcast(outside, ir.IntType(lanes)) if lanes else outside
        within = build.block
        with build.if_then(build.icmp_unsigned("!=", flags, flags.type(0)), likely=False):
            count = build.zext(outside, self.kind(lanes))
            count = self.intrinsic("vector.reduce.add", count, gives=WORD) if lanes else count
            counter = self.counter(node)
            build.store(build.add(build.load(counter, typ=WORD), count), counter)
            held = self.intrinsic("smin", self.intrinsic("smax", value, low), build.add(low, mask))
            wrapped = build.add(build.and_(above_low, mask), low)
            limited = build.select(self._is_true(self.from_table(6)), wrapped, held)
            beyond = build.block
        result = build.phi(value.type)
        result.add_incoming(value, within)
        result.add_incoming(limited, beyond)
        return result


class FloatKernel(Kernel):
    number = ir.DoubleType()

    @staticmethod
    def numbers(node: Node) -> Sequence[float]:
        if node.op in ("shift", "floor", "quantise"):
            gain = math.ldexp(1, node.bits if node.op == "shift" else -node.bits)
            return gain, node.span.low, node.span.high
        return node.unrounded or node.codes

    def compare(self, operator: str, a: ir.Value, b: ir.Value) -> ir.Value:
        return self.builder.fcmp_ordered(operator, a, b)

    def index(self, value: ir.Value, highest: int) -> ir.Value:
        """A twin that has diverged must still keep within its memory."""
        held = self._held(value, self.number(0), self.number(highest))
        return self.builder.fptosi(held, WORD)

    def multiply_add(self, a: ir.Value, b: ir.Value, total: ir.Value) -> ir.Value:
        return self.builder.fadd(self.builder.fmul(a, b), total)

    def arithmetic(self, node: Node, operands: list[ir.Value]) -> ir.Value:
        build, lanes, value = self.builder, node.lanes, operands[0]
        fraction_bits = self.filled(_FRACTION_BITS, lanes, WORD)
        match node.op:
            case "min" | "and" | "max" | "or":
                return self._extreme("<" if node.op in ("min", "and") else ">", *operands)
            case "abs":
                return self.intrinsic("fabs", value)
            case "shift" | "floor" | "quantise":
                scaled = build.fmul(value, *self.settings(node, 0))
                scaled = self._held(scaled, *self.settings(node, 1, 2)) if node.clamps else scaled
                return self.intrinsic("floor", scaled) if node.op == "floor" else scaled
            case "power":
                biased = build.fadd(value, self.filled(_EXPONENT_BIAS, lanes))
                exponent = build.fptosi(biased, self.kind(lanes, WORD))
                return build.bitcast(build.shl(exponent, fraction_bits), value.type)
            case "bit_length":
                held = self._extreme(">", value, self.filled(0.5, lanes))
                biased = build.lshr(build.bitcast(held, self.kind(lanes, WORD)), fraction_bits)
                bias = self.filled(_EXPONENT_BIAS - 1, lanes)
                return build.fsub(build.sitofp(biased, value.type), bias)
            case "sum":
                total = self.intrinsic(
                    "vector.reduce.fadd", self.number(0), value, gives=self.number
                )
                total.fastmath.add("reassoc")
                return total
        return {"add": build.fadd, "subtract": build.fsub, "multiply": build.fmul}[node.op](
            *operands
        )

    def _extreme(self, operator: str, value: ir.Value, bound: ir.Value) -> ir.Value:
        """NaN gives the bound."""
        return self.builder.select(self.compare(operator, value, bound), value, bound)

    def _held(self, value: ir.Value, low: ir.Value, high: ir.Value) -> ir.Value:
        return self._extreme("<", self._extreme(">", value, low), high)
