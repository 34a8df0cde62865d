"""What all blocks share: ports from the signal table, and a pipeline that counts its own delays."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from itertools import repeat
from math import prod
from typing import Any, ClassVar, TypeAlias

from amaranth import Cat, Const, Module, Shape, Signal, Value
from amaranth.lib import wiring

from wsaf_model.config import Config
from wsaf_model.table import LEARNT, Row

from .delay_line import DelayLine
from .fixed import Complex, Fixed, choose
from .schedule import Schedule
from .storage import register

Tree: TypeAlias = Any  # a Fixed, or a Complex or list of trees


def port_shape(row: Row) -> Shape:
    """A vector or complex value is one signal: element 0 lowest, and in it the real part lowest."""
    return Shape(row.span.width * prod(row.shape), row.span.signed and not row.shape)


def walk(name: str, tree: Tree, visit: Callable[[str, Fixed], Fixed]) -> Tree:
    """The same tree with `visit` applied to each leaf, which it names like `w_3_re`."""
    if isinstance(tree, Fixed):
        return visit(name, tree)
    if isinstance(tree, Complex):
        return Complex(visit(f"{name}_re", tree.re), visit(f"{name}_im", tree.im))
    return [walk(f"{name}_{k}", item, visit) for k, item in enumerate(tree)]


def leaves(tree: Tree) -> Iterator[Fixed]:
    if isinstance(tree, Fixed):
        yield tree
    else:
        for item in tree:
            yield from leaves(item)


class Block(wiring.Component):
    """One box of the block diagram. It moves on by one sample in each clock with `en` high.

    Of `inputs` and `outputs`, it has those that exist in its configuration. A block with learnt
    state also has `load`, which copies `<state>_load` into that state, whatever `en` is.
    """

    name: ClassVar[str]
    inputs: tuple[str, ...] = ()
    outputs: tuple[str, ...] = ()

    def __init__(self, config: Config) -> None:
        self.config = config
        self.structure = config.structure
        self.schedule = Schedule(config.structure)
        table = config.table
        self.inputs = tuple(name for name in self.inputs if table[name].used)
        self.outputs = tuple(name for name in self.outputs if table[name].used)
        ports = {"en": wiring.In(1)}
        ports |= {name: wiring.In(port_shape(table[name])) for name in self.inputs}
        for name in self.outputs:
            if name in LEARNT:
                ports |= {"load": wiring.In(1), f"{name}_load": wiring.In(port_shape(table[name]))}
            ports[name] = wiring.Out(port_shape(table[name]))
        super().__init__(ports)

    def build(self, p: Pipeline) -> None:
        raise NotImplementedError

    def elaborate(self, platform: object) -> Module:
        pipeline = Pipeline(self)
        self.build(pipeline)
        return pipeline.m


class Pipeline:
    """Builds one block. Values carry their stage, and are delayed to the step that needs them."""

    def __init__(self, block: Block) -> None:
        self.m = Module()
        self._block = block
        self._table = block.config.table
        self._schedule = block.schedule
        self._lines = {name: self._line(name, getattr(block, name)) for name in block.inputs}
        self._last: dict[str, Tree] = {}

    def get(self, name: str, step: str, earlier: int = 0) -> Tree:
        """A named signal, an input or one defined here, as it reaches `step`.

        With `earlier`, it is that of so many samples before.
        """
        delay = self._schedule[step] - self._schedule[name] + earlier
        if delay < 0:
            raise ValueError(f"{name} is needed {-delay} stages before it is made")
        return self._unpack(name, self._lines[name].tap(delay), self._schedule[step])

    def carry(self, name: str, tree: Tree, step: str) -> Tree:
        """Gives an intermediate result a name, and delays it until `step`."""

        def visit(label: str, value: Fixed) -> Fixed:
            if value.stage > self._schedule[step]:
                raise ValueError(f"{step} comes before {label}")
            bits = Signal(value.bits.shape(), name=label)
            self.m.d.comb += bits.eq(value.bits)
            late = self._line(label, bits).tap(self._schedule[step] - value.stage)
            return replace(value, bits=late, stage=self._schedule[step])

        return walk(name, tree, visit)

    def quantise(self, name: str, exact: Tree) -> Tree:
        """The table's point `name`, from its full-precision value."""
        return self.define(name, self.rounded(name, self.carry(f"{name}_exact", exact, name)))

    def rounded(self, name: str, exact: Tree) -> Tree:
        """`exact` in the format of the point `name`, for a state to take."""
        row = self._table[name]
        # Where the table proves that nothing overflows, dropping the top bits costs no logic.
        target = row.format if row.can_overflow else replace(row.format, overflow="wrap")
        return walk(name, exact, lambda _, value: value.quantised(target, row.span.signed))

    def define(self, name: str, tree: Tree) -> Tree:
        """Drives the named signal, which the benches can probe."""
        span, packed = self._table[name].span, self._signal(name)
        self._lines[name] = self._line(name, packed)

        def visit(label: str, value: Fixed) -> Fixed:
            if value.stage != self._schedule[name]:
                raise ValueError(f"{label} is made at stage {value.stage}, not as scheduled")
            bits = packed if label == name else Signal(Shape(span.width, span.signed), name=label)
            self.m.d.comb += bits.eq(value.aligned(span.frac).bits)
            return Fixed(bits, span.low, span.high, span.frac, value.stage)

        named = walk(name, tree, visit)
        if not isinstance(named, Fixed):
            self.m.d.comb += packed.eq(Cat(leaf.bits for leaf in leaves(named)))
        return named

    def last(self, name: str, init: int = 0) -> Tree:
        """The value that `keep` gave the named signal for the previous sample."""
        self._last[name] = self._registers(name, f"{name}_last", name, repeat(init))
        return self._last[name]

    def keep(self, name: str, tree: Tree) -> None:
        self.store(self._last[name], self.define(name, tree))

    def average(
        self,
        name: str,
        new: Tree,
        log2: int,
        *,
        init: int = 0,
        only_if: Fixed | None = None,
        zero_if: Fixed | None = None,
    ) -> Tree:
        """The point `name` as a running mean of `new` over 2^log2 samples. Gives the last mean."""
        arriving = leaves(new)

        def visit(_: str, old: Fixed) -> Fixed:
            mean = self.rounded(name, old + (next(arriving) - old).scaled(-log2))
            mean = mean if only_if is None else choose(only_if, mean, old)
            return mean if zero_if is None else choose(zero_if, old.constant(0), mean)

        self.keep(name, walk(name, self.last(name, init), visit))
        return self._last[name]

    def late(self, name: str) -> None:
        """Defines `<name>_late`, which is `name` as it was k_g + 1 samples earlier."""
        late = f"{name}_late"
        self.define(late, self.get(name, late, earlier=self._block.structure.k_g + 1))

    def state(self, name: str, step: str, init: Iterable[int] = repeat(0)) -> Tree:
        """The registers of a learnt state, as `step` reads them. `init` is in codes."""
        registers = self._registers(name, name, step, init)
        self.m.d.comb += self._signal(name).eq(Cat(leaf.bits for leaf in leaves(registers)))
        return registers

    def restart(self, name: str, registers: Tree) -> None:
        """Lets `restart`, and `load` above it, override what was stored in a learnt state."""
        flat = [leaf.bits for leaf in leaves(registers)]
        restart = self.get("restart", name).bits
        with self.m.If(self._block.en & restart):
            self.m.d.sync += [bits.eq(Const(bits.init, bits.shape())) for bits in flat]
        loaded = self._unpack(name, getattr(self._block, f"{name}_load"), 0)
        with self.m.If(self._block.load):
            self.m.d.sync += [b.eq(v.bits) for b, v in zip(flat, leaves(loaded), strict=True)]

    def previous(self, name: str, tree: Tree) -> Tree:
        """The previous sample's value at the same stage: z^-1 of the algorithm, not pipelining."""
        m, en = self.m, self._block.en
        return walk(name, tree, lambda label, v: replace(v, bits=register(m, en, label, v.bits)))

    def now(self, tree: Tree, step: str) -> Tree:
        """State registers as another step sees them. This is what closes a loop."""
        return walk("", tree, lambda _, value: replace(value, stage=self._schedule[step]))

    def store(self, registers: Tree, values: Tree) -> None:
        with self.m.If(self._block.en):
            for kept, value in zip(leaves(registers), leaves(values), strict=True):
                self.m.d.sync += kept.bits.eq(value.aligned(kept.frac).bits)

    def _registers(self, name: str, label: str, step: str, init: Iterable[int]) -> Tree:
        starts = iter(init)

        def visit(label: str, value: Fixed) -> Fixed:
            return replace(
                value, bits=Signal(value.bits.shape(), name=label, init=int(next(starts)))
            )

        blank = Const(0, port_shape(self._table[name]))
        return walk(label, self._unpack(name, blank, self._schedule[step]), visit)

    def _signal(self, name: str) -> Signal:
        if name in self._block.outputs:
            return getattr(self._block, name)
        return Signal(port_shape(self._table[name]), name=name)

    def _line(self, name: str, bits: Value) -> DelayLine:
        return DelayLine(self.m, self._block.en, name, bits)

    def _unpack(self, name: str, packed: Value, stage: int) -> Tree:
        row = self._table[name]
        span = row.span
        words = [packed[start : start + span.width] for start in range(0, len(packed), span.width)]
        values: list[Tree] = [
            Fixed(word.as_signed() if span.signed else word, span.low, span.high, span.frac, stage)
            for word in words
        ]
        if row.entry.complex:
            values = [Complex(*values[k : k + 2]) for k in range(0, len(values), 2)]
        return values if row.entry.count else values[0]
