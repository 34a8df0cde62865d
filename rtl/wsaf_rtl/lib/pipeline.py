"""What a block is built with: a pipeline that counts its own delays."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from itertools import repeat
from typing import Any, Protocol, cast

from amaranth import Cat, Const, Module, Shape, Signal, Value

from wsaf_model.config import Config
from wsaf_model.table import Row

from .delay_line import DelayLine
from .fixed import Complex, Fixed, Tree, TreeT, choose, leaves, mapped
from .layouts import port_shape, unpacked
from .schedule import Schedule
from .steps import Inner, Learnt, Named, Names, Timed
from .storage import register


class Reader(Protocol):
    def __call__(self, signal: Named[TreeT], /) -> TreeT: ...


class Pipeline:
    """Builds one block. Values carry their stage, and are delayed to the step that needs them."""

    def __init__(
        self, config: Config, schedule: Schedule, names: Names, ports: Mapping[str, Value]
    ) -> None:
        self.m = Module()
        self._config, self._schedule, self._names, self._ports = config, schedule, names, ports
        self._en = ports["en"]
        self._lines: dict[Named[Any], DelayLine] = {}
        self._last: dict[Named[Any], Tree] = {}
        self._filling = self._line("begun", Const(1))

    def has(self, signal: Named[Any]) -> bool:
        return signal in self._names

    def row(self, signal: Named[Any]) -> Row:
        return self._config.table[self._names[signal]]

    def get(self, signal: Named[TreeT], step: Timed, earlier: int = 0) -> TreeT:
        """A signal, an input or one defined here, as it reaches `step`.

        With `earlier`, it is that of so many samples before.
        """
        delay = self._stage(step) - self._stage(signal) + earlier
        if delay < 0:
            raise ValueError(f"{signal.name} is needed {-delay} stages before it is made")
        return self._unpack(signal, self._line_of(signal).tap(delay), step)

    def at(self, step: Timed) -> Reader:
        """`get`, for a step that takes several signals."""
        return lambda signal: self.get(signal, step)

    def begun(self, step: Timed, earlier: int = 0) -> Fixed:
        """Whether the first sample since the reset has reached `step`, so many samples `earlier`.

        Until then the step sees zeros. What would move a state even so must wait for this.
        """
        stage = self._stage(step)
        return Fixed.of(self._filling.tap(stage + earlier), 0, stage)

    def carry(self, label: str, tree: TreeT, step: Timed) -> TreeT:
        """Gives an intermediate result a name, and delays it until `step`."""
        stage = self._stage(step)

        def visit(label: str, value: Fixed) -> Fixed:
            if value.stage > stage:
                raise ValueError(f"{step.name} comes before {label}")
            bits = Signal(value.bits.shape(), name=label)
            self.m.d.comb += bits.eq(value.bits)
            late = self._line(label, bits).tap(stage - value.stage)
            return replace(value, bits=late, stage=stage)

        return _walk(label, tree, visit)

    def quantise(self, point: Inner[TreeT], exact: TreeT) -> TreeT:
        """Defines a point of the table, from its full-precision value."""
        exact = self.carry(f"{self._names[point]}_exact", exact, point)
        return self.define(point, self.rounded(point, exact))

    def rounded(self, point: Inner[Any], exact: TreeT) -> TreeT:
        """`exact` in the format of `point`, for a state to take."""
        row = self.row(point)
        # Where the table proves that nothing overflows, dropping the top bits costs no logic.
        target = row.format if row.can_overflow else replace(row.format, overflow="wrap")
        return mapped(lambda value: value.quantised(target, row.span.signed), exact)

    def define(self, signal: Inner[TreeT], tree: TreeT) -> TreeT:
        """Drives a signal, which the benches can probe."""
        name, span, stage = self._names[signal], self.row(signal).span, self._stage(signal)
        packed = self._line_of(signal).tap(0)

        def visit(label: str, value: Fixed) -> Fixed:
            if value.stage != stage:
                raise ValueError(f"{label} is made at stage {value.stage}, not as scheduled")
            bits = packed if label == name else Signal(Shape(span.width, span.signed), name=label)
            self.m.d.comb += bits.eq(value.aligned(span.frac).bits)
            return Fixed(bits, span.low, span.high, span.frac, stage)

        named = _walk(name, tree, visit)
        if not isinstance(named, Fixed):
            self.m.d.comb += packed.eq(Cat(leaf.bits for leaf in leaves(named)))
        return named

    def last(self, signal: Inner[TreeT], init: int | Iterable[int] = 0) -> TreeT:
        """The value that `keep` gave a signal for the previous sample. `init` is in codes."""
        label, starts = (
            f"{self._names[signal]}_last",
            repeat(init) if isinstance(init, int) else init,
        )
        self._last[signal] = registers = self._registers(signal, label, signal, starts)
        return registers

    def keep(self, signal: Inner[TreeT], tree: TreeT) -> None:
        self.store(self._last[signal], self.define(signal, tree))

    def average(
        self,
        point: Inner[TreeT],
        new: TreeT,
        log2: int,
        *,
        init: int = 0,
        only_if: Fixed | None = None,
        zero_if: Fixed | None = None,
    ) -> TreeT:
        """Defines `point` as a running mean of `new` over 2^log2 samples. Gives the last mean."""
        arriving, last = leaves(new), self.last(point, init)

        def visit(label: str, old: Fixed) -> Fixed:
            exact = self.carry(label, old + (next(arriving) - old).scaled(-log2), point)
            mean = self.rounded(point, exact)
            mean = mean if only_if is None else choose(only_if, mean, old)
            return mean if zero_if is None else choose(zero_if, old.constant(0), mean)

        self.keep(point, _walk(f"{self._names[point]}_exact", last, visit))
        return last

    def recall(self, late: Inner[TreeT], signal: Named[TreeT]) -> None:
        """Defines `late` as `signal` was k_g + 1 samples earlier."""
        self.define(late, self.get(signal, late, earlier=self._config.structure.k_g + 1))

    def state(self, state: Learnt[TreeT], init: Iterable[int] = repeat(0)) -> TreeT:
        """The registers of a learnt state, at the step that reads them. `init` is in codes."""
        name = self._names[state]
        registers = self._registers(state, name, state.step, init)
        self.m.d.comb += self._ports[name].eq(Cat(leaf.bits for leaf in leaves(registers)))
        return registers

    def override(self, state: Learnt[TreeT], registers: TreeT, restart: Named[Fixed]) -> None:
        """Lets `restart`, and `load` above it, override what was stored in a learnt state."""
        flat = [leaf.bits for leaf in leaves(registers)]
        with self.m.If(self._en & self.get(restart, state).bits):
            self.m.d.sync += [bits.eq(Const(bits.init, bits.shape())) for bits in flat]
        loaded = leaves(self._unpack(state, self._ports[f"{self._names[state]}_load"], state))
        with self.m.If(self._ports["load"]):
            self.m.d.sync += [bits.eq(new.bits) for bits, new in zip(flat, loaded, strict=True)]

    def previous(self, label: str, tree: TreeT) -> TreeT:
        """The previous sample's value at the same stage: z^-1 of the algorithm, not pipelining."""

        def visit(label: str, value: Fixed) -> Fixed:
            return replace(value, bits=register(self.m, self._en, label, value.bits))

        return _walk(label, tree, visit)

    def now(self, registers: TreeT, step: Timed) -> TreeT:
        """State registers as another step sees them. This is what closes a loop."""
        stage = self._stage(step)
        return mapped(lambda value: replace(value, stage=stage), registers)

    def store(self, registers: TreeT, values: TreeT) -> None:
        with self.m.If(self._en):
            for kept, value in zip(leaves(registers), leaves(values), strict=True):
                self.m.d.sync += kept.bits.eq(value.aligned(kept.frac).bits)

    def _registers(
        self, signal: Named[TreeT], label: str, step: Timed, init: Iterable[int]
    ) -> TreeT:
        starts = iter(init)

        def visit(label: str, value: Fixed) -> Fixed:
            bits = Signal(value.bits.shape(), name=label, init=int(next(starts)))
            return replace(value, bits=bits)

        blank = Const(0, port_shape(self.row(signal)))
        return _walk(label, self._unpack(signal, blank, step), visit)

    def _stage(self, step: Timed) -> int:
        return self._schedule.stage(step, self._names)

    def _line_of(self, signal: Named[Any]) -> DelayLine:
        """It is made at the first mention, so a loop may read a signal before it defines it."""
        if signal not in self._lines:
            name = self._names[signal]
            port = self._ports.get(name)
            bits = Signal(port_shape(self.row(signal)), name=name) if port is None else port
            self._lines[signal] = self._line(name, bits)
        return self._lines[signal]

    def _line(self, label: str, bits: Value) -> DelayLine:
        return DelayLine(self.m, self._en, label, bits)

    def _unpack(self, signal: Named[TreeT], packed: Value, step: Timed) -> TreeT:
        return cast(TreeT, unpacked(self.row(signal), packed, self._stage(step)))


def _walk(label: str, tree: TreeT, visit: Callable[[str, Fixed], Fixed]) -> TreeT:
    """The same tree with `visit` applied to each leaf, which it labels like `w_3_re`."""
    node: Tree = tree
    if isinstance(node, Fixed):
        node = visit(label, node)
    elif isinstance(node, Complex):
        node = Complex(visit(f"{label}_re", node.re), visit(f"{label}_im", node.im))
    else:
        node = [_walk(f"{label}_{k}", item, visit) for k, item in enumerate(node)]
    return cast(TreeT, node)
