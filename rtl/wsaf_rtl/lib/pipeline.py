"""What a block is built with: a pipeline that counts its own delays."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from itertools import repeat
from math import prod
from typing import Any, Protocol, cast

from amaranth import Const, Shape

from wsaf_model.config import Config
from wsaf_model.table import Row

from .fabric import Fabric, lanes_for
from .fixed import Complex, Fixed, Tree, TreeT, gated, leaves, mapped, partial_sums, total
from .layouts import tree_of
from .nets import Bits
from .schedule import Schedule
from .steps import Inner, Learnt, Named, Names, Timed


class Reader(Protocol):
    def __call__(self, signal: Named[TreeT], /) -> TreeT: ...


class Pipeline:
    """Builds one block. Values carry their stage, and are delayed to the step that needs them."""

    def __init__(self, config: Config, schedule: Schedule, names: Names, fabric: Fabric) -> None:
        self._config, self._schedule, self._names, self._fabric = config, schedule, names, fabric
        self.clocks = config.clocks_per_sample
        self._last: dict[Named[Any], Tree] = {}

    def has(self, signal: Named[Any]) -> bool:
        return signal in self._names

    def row(self, signal: Named[Any]) -> Row:
        return self._config.table[self._names[signal]]

    def get(self, signal: Named[TreeT], step: Timed, earlier: int = 0) -> TreeT:
        """A signal, an input or one defined here, as it reaches `step`.

        With `earlier`, it is that of so many samples before, and 0 before the first sample.
        """
        delay = self._stage(step) - self._stage(signal) + earlier
        if delay < 0:
            raise ValueError(f"{signal.name} is needed {-delay} stages before it is made")
        tree = self._tree(signal, self._fabric.read(self._names[signal], delay), step)
        return mapped(_or_zero, tree) if earlier else tree

    def held(self, flag: Named[Fixed], step: Timed, group: Fixed) -> Fixed:
        """A flag that stays set until each value of `group` has had its turn."""
        held = self.get(flag, step)
        for turn in range(1, group.high + 1):
            held |= self.get(flag, step, earlier=turn)
        return held

    def at(self, step: Timed) -> Reader:
        """`get`, for a step that takes several signals."""
        return lambda signal: self.get(signal, step)

    def begun(self, step: Timed, earlier: int = 0) -> Fixed:
        """Whether the first sample since the reset has reached `step`, so many samples `earlier`.

        Until then the step sees zeros. What would move a state even so must wait for this.
        """
        stage = self._stage(step)
        return Fixed.of(self._fabric.begun(stage + earlier), 0, stage)

    def carry(self, label: str, tree: TreeT, step: Timed) -> TreeT:
        """Gives an intermediate result a name, and delays it until `step`."""
        stage = self._stage(step)

        def visit(label: str, value: Fixed) -> Fixed:
            if value.stage > stage:
                raise ValueError(f"{step.name} comes before {label}")
            late = self._fabric.wire(label, value.bits, stage - value.stage)
            return replace(value, bits=late, stage=stage)

        return _walk(label, tree, visit)

    def by_tap(self, label: str, taps: list[TreeT]) -> list[TreeT]:
        """Marks values as one for each tap, as the table's vectors are. Folding takes turns."""
        parts = [[leaf.bits for leaf in leaves(tap)] for tap in taps]
        marked = iter(self._fabric.by_tap(label, parts))
        return mapped(lambda value: replace(value, bits=next(marked)), taps)

    def as_taps(self, *signals: Inner[Fixed]) -> None:
        """`by_tap`, for signals that are made alike. It must come before their `last`."""
        self._fabric.as_taps([self._names[signal] for signal in signals])

    def sum_of_taps(self, label: str, taps: Sequence[Fixed], step: Timed, groups: int = 1) -> Fixed:
        """Added in parts, which meet at `step`: in a tree, or turn by turn if folded."""
        turns = partial_sums(taps, lanes_for(len(taps), self.clocks, groups))
        low, high = sum(tap.low for tap in taps), sum(tap.high for tap in taps)
        shape = Shape.cast(range(low, high + 1))
        bits = self._fabric.sum_of_turns(label, [turn.bits for turn in turns], shape)
        if bits is None:
            return total(self.carry(f"{label}_group", partial_sums(taps, 4), step))
        return self.carry(label, replace(turns[0], bits=bits, low=low, high=high), step)

    def product(
        self, label: str, a: Complex, b: Complex, step: Timed, *, conjugate: bool = False
    ) -> Complex:
        """a·b or a·b*, from three multipliers whose results are added at `step`."""
        total, difference = b.re + b.im, b.im - b.re
        to_re, to_im = (difference, total) if conjugate else (total, difference)
        products = [b.re * (a.re + a.im), a.im * to_re, a.re * to_im]
        both, re, im = self.carry(f"{label}_product", products, step)
        return Complex(both + re, both - im) if conjugate else Complex(both - re, both + im)

    def quantise(self, point: Inner[TreeT], exact: TreeT) -> TreeT:
        """Defines a point of the table, from its full-precision value."""
        if any(leaf.stage != self._stage(point) for leaf in leaves(exact)):
            exact = self.carry(f"{self._names[point]}_exact", exact, point)
        return self.define(point, self.rounded(point, exact))

    def rounded(self, point: Inner[Any], exact: TreeT) -> TreeT:
        """`exact` in the format of `point`, for a state to take."""
        row = self.row(point)
        # Where the table proves that nothing overflows, dropping the top bits costs no logic.
        target = row.format if row.can_overflow else replace(row.format, overflow="wrap")

        def visit(label: str, value: Fixed) -> Fixed:
            def once(word: str, bits: Bits) -> Bits:
                return self._fabric.once(f"{label}_{word}", bits)

            return value.quantised(target, row.span.signed, once)

        return _walk(self._names[point], exact, visit)

    def define(self, signal: Inner[TreeT], tree: TreeT) -> TreeT:
        """Drives a signal, which the benches can probe."""
        name, span, stage = self._names[signal], self.row(signal).span, self._stage(signal)
        parts = {}
        for label, value in _labelled(name, tree):
            if value.stage != stage:
                raise ValueError(f"{label} is made at stage {value.stage}, not as scheduled")
            parts[label] = value.aligned(span.frac).bits
        return self._tree(signal, self._fabric.drive(name, parts), signal)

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
        self, point: Inner[TreeT], new: TreeT, log2: int, *, zero_if: Fixed | None = None
    ) -> TreeT:
        """Defines `point` as a running mean of `new` over 2^log2 samples. Gives the last mean."""
        arriving, last = leaves(new), self.last(point)
        exact = mapped(lambda old: old + (next(arriving) - old).scaled(-log2), last)
        mean = self.rounded(point, exact)
        self.keep(point, mean if zero_if is None else gated(~zero_if, mean))
        return last

    def late(self, signal: Named[TreeT], step: Timed) -> TreeT:
        """A signal that is made after `step`, from long enough ago."""
        return self.get(signal, step, earlier=self._config.structure.feedback_delay)

    def from_zero(self, signal: Inner[TreeT], tree: TreeT) -> TreeT:
        """For a signal that later samples read: it must be 0 until the first sample arrives."""
        return gated(self.begun(signal), tree)

    def count(self, counter: Inner[Fixed], event: Fixed) -> Fixed:
        """Defines a counter that goes from the top of its range back to 0, and gives it."""
        last = self.last(counter)
        count = (last + event).low_bits(len(last.bits))
        if last.high + 1 < 1 << len(last.bits):
            count = gated(~(event & last.equals(last.high)), count)
        self.keep(counter, count)
        return self.get(counter, counter)

    def state(self, state: Learnt[TreeT], init: Iterable[int] = repeat(0)) -> TreeT:
        """The registers of a learnt state, at the step that reads them. `init` is in codes."""
        return self._registers(state, self._names[state], state.step, init)

    def override(self, state: Learnt[TreeT], registers: TreeT, restart: Named[Fixed]) -> None:
        """Lets `restart`, and `load` above it, override what was stored in a learnt state."""
        flat = [leaf.bits for leaf in leaves(registers)]
        self._fabric.make_learnt(self._names[state], flat, self.get(restart, state).bits)

    def previous(self, label: str, tree: TreeT) -> TreeT:
        """The previous sample's value at the same stage: z^-1 of the algorithm, not pipelining."""

        def visit(label: str, value: Fixed) -> Fixed:
            return replace(value, bits=self._fabric.wire(label, value.bits, 1))

        return _walk(label, tree, visit)

    def now(self, registers: TreeT, step: Timed) -> TreeT:
        """State registers as another step sees them. This is what closes a loop."""
        stage = self._stage(step)
        return mapped(lambda value: replace(value, stage=stage), registers)

    def store(self, registers: TreeT, values: TreeT, only_if: Fixed | None = None) -> None:
        condition = None if only_if is None else only_if.bits
        for kept, value in zip(leaves(registers), leaves(values), strict=True):
            self._fabric.store(kept.bits, value.aligned(kept.frac).bits, condition)

    def store_group(self, registers: list[Complex], group: Fixed, values: list[Complex]) -> None:
        """Into the `members` of a group."""
        groups = len(registers) // len(values)
        for k, register in enumerate(registers):
            due = group.equals(k % groups) if groups > 1 else None
            self.store(register, values[k // groups], due)

    def _registers(
        self, signal: Named[TreeT], label: str, step: Timed, init: Iterable[int]
    ) -> TreeT:
        blank = self._tree(signal, [Const(0)] * prod(self.row(signal).shape), step)
        labels = (label for label, _ in _labelled(label, blank))
        starts = dict(zip(labels, map(int, init), strict=False))
        return self._tree(signal, self._fabric.registers(self._names[signal], starts), step)

    def _stage(self, step: Timed) -> int:
        return self._schedule.stage(step, self._names)

    def _tree(self, signal: Named[TreeT], parts: Sequence[Bits], step: Timed) -> TreeT:
        return cast(TreeT, tree_of(self.row(signal), parts, self._stage(step)))


def _or_zero(value: Fixed) -> Fixed:
    """Logic is left out where the range allows, so the range must have the 0 after a reset."""
    return replace(value, low=min(value.low, 0), high=max(value.high, 0))


def _labelled(label: str, tree: Tree) -> list[tuple[str, Fixed]]:
    found: list[tuple[str, Fixed]] = []

    def visit(label: str, value: Fixed) -> Fixed:
        found.append((label, value))
        return value

    _walk(label, tree, visit)
    return found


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
