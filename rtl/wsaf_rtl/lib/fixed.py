"""Fixed-point values in hardware. Arithmetic is exact, and as narrow as the ranges allow."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TypeAlias, TypeVar, cast

from amaranth import Const, Shape

from wsaf_model.fixed.formats import Format

from .nets import Bits, Once, add_with_carry, applied, cat, exceeds, mux, overflows
from .shifter import narrowing_shift


@dataclass(frozen=True, eq=False)
class Fixed:
    """`bits`·2^-frac, with `bits` from `low` to `high`, valid at pipeline stage `stage`.

    Operands from different stages belong to different samples, and are refused.
    """

    bits: Bits
    low: int
    high: int
    frac: int
    stage: int
    _terms: list[tuple[Fixed, Fixed, Fixed | bool]] = field(default_factory=list, init=False)
    """Of a sum, so that its adder can round too: the operands, and whether it subtracts."""
    _shifts: list[tuple[Bits, Fixed]] = field(default_factory=list, init=False)
    """Of a shift, so that it need make only the bits that are kept: the operand and the count."""

    @staticmethod
    def of(bits: Bits, frac: int, stage: int) -> Fixed:
        low = -(1 << (len(bits) - 1)) if bits.shape().signed else 0
        return Fixed(bits, low, low + (1 << len(bits)) - 1, frac, stage)

    def constant(self, code: int) -> Fixed:
        """A constant with this value's binary point and stage."""
        return replace(self, bits=Const(code), low=code, high=code)

    def number(self, value: float) -> Fixed:
        """A constant at this value's stage, with the fraction bits that it needs."""
        code, denominator = float(value).as_integer_ratio()
        return replace(self.constant(code), frac=denominator.bit_length() - 1)

    def scaled(self, log2: int) -> Fixed:
        return replace(self, frac=self.frac - log2)

    def times(self, factor: float) -> Fixed:
        """By a constant with few bits, in shifts and adds."""
        constant = self.number(factor)
        return weighted_sum([constant.low], [self]).scaled(-constant.frac)

    def floor(self) -> Fixed:
        return self._rounded(Format(len(self.bits), 0, "floor"))

    def aligned(self, frac: int) -> Fixed:
        shift = frac - self.frac
        if not shift:
            return self
        return Fixed(
            self.bits.shift_left(shift), self.low << shift, self.high << shift, frac, self.stage
        )

    def within(self, bits: Bits, low: int, high: int) -> Fixed:
        """`bits` in place of this value's, known to lie from `low` to `high`."""
        shape = Shape.cast(range(low, high + 1))
        width = max(shape.width, 1)
        if len(bits) < width:
            return replace(self, bits=bits, low=low, high=high)
        kept = bits if len(bits) == width else bits[:width]
        if kept.shape().signed != shape.signed:
            kept = kept.as_signed() if shape.signed else kept.as_unsigned()
        return replace(self, bits=kept, low=low, high=high)

    def __add__(self, other: Fixed) -> Fixed:
        a, b = _common(self, other)
        result = a.within(a.bits + b.bits, a.low + b.low, a.high + b.high)
        result._terms.extend([(self, other, False), (other, self, False)])
        return result

    def __sub__(self, other: Fixed) -> Fixed:
        a, b = _common(self, other)
        result = a.within(a.bits - b.bits, a.low - b.high, a.high - b.low)
        result._terms.append((self, other, True))
        return result

    def __neg__(self) -> Fixed:
        return self.within(-self.bits, -self.high, -self.low)

    def __abs__(self) -> Fixed:
        sign = self.negative()
        return self.within(_inverted(self.bits, sign) + sign.bits, 0, max(-self.low, self.high))

    def __mul__(self, other: Fixed) -> Fixed:
        """One multiplier. Every product of the hardware is made here."""
        if not isinstance(other, Fixed):
            return NotImplemented
        _same_stage(self, other)
        corners = [a * b for a in (self.low, self.high) for b in (other.low, other.high)]
        low = 0 if other is self else min(corners)
        return self.within(self.bits * other.bits, low, max(corners)).scaled(-other.frac)

    def plus_or_minus(self, minus: Fixed, other: Fixed) -> Fixed:
        """One adder: a subtraction inverts the operand and carries a one in."""
        _same_stage(self, minus)
        a, b = _common(self, other)
        reach = max(-b.low, b.high)
        bits = applied(add_with_carry, a.bits, _inverted(b.bits, minus), minus.bits)
        result = a.within(bits, a.low - reach, a.high + reach)
        result._terms.append((self, other, minus))
        return result

    # Comparisons give one-bit values, which &, | and ~ combine.

    def __gt__(self, other: Fixed) -> Fixed:
        a, b = _common(self, other)
        if b.low == b.high:
            return Fixed.of(applied(exceeds, a.bits, b.low), 0, self.stage)
        if a.low == a.high:
            return ~(b > a.constant(a.low - 1))
        # For `>`, Yosys would add a tree that tests for equality behind the carry chain.
        return Fixed.of((b.bits - a.bits)[-1], 0, self.stage)

    def negative(self) -> Fixed:
        return Fixed.of(self.bits[-1] if self.low < 0 else Const(0), 0, self.stage)

    def equals(self, code: int) -> Fixed:
        return Fixed.of(self.bits == code, 0, self.stage)

    def __and__(self, other: Fixed) -> Fixed:
        _same_stage(self, other)
        return Fixed.of(self.bits & other.bits, 0, self.stage)

    def __or__(self, other: Fixed) -> Fixed:
        _same_stage(self, other)
        return Fixed.of(self.bits | other.bits, 0, self.stage)

    def __xor__(self, other: Fixed) -> Fixed:
        _same_stage(self, other)
        return Fixed.of(self.bits ^ other.bits, 0, self.stage)

    def __invert__(self) -> Fixed:
        return Fixed.of(~self.bits, 0, self.stage)

    def low_bits(self, width: int) -> Fixed:
        """For counters, which wrap."""
        return Fixed.of(self.bits[:width], self.frac, self.stage)

    def times_power_of_two(self, exponent: Fixed) -> Fixed:
        below_top = exponent.constant(exponent.high) - exponent
        return self.scaled(exponent.high).over_power_of_two(below_top)

    def over_power_of_two(self, exponent: Fixed) -> Fixed:
        """This value over 2^exponent, with no bit lost."""
        _same_stage(self, exponent)
        wide = self.aligned(self.frac + exponent.high)
        result = wide.within(wide.bits >> exponent.bits, min(wide.low, 0), max(wide.high, 0))
        result._shifts.append((wide.bits, exponent))
        return result

    def bit_length(self) -> Fixed:
        """Of `bits`, which must be unsigned."""
        length = _leading_one(cat(Const(1), self.bits))
        return replace(self.within(length, 0, len(self.bits)), frac=0)

    def quantised(self, target: Format, signed: bool, once: Once = lambda _, bits: bits) -> Fixed:
        """The only way to lose bits: rounding, then the overflow rule."""
        return (
            self._narrowly_shifted(target, signed, once)._rounded(target)._limited(target, signed)
        )

    def _narrowly_shifted(self, target: Format, signed: bool, once: Once) -> Fixed:
        """A value that quantises as this one does, from a shifter no wider than `target` needs."""
        drop = self.frac - target.frac - (target.rounding == "half_up")
        if not self._shifts or drop < 0 or target.rounding == "half_even":
            return self
        ((source, count),), frac = self._shifts, self.frac - drop
        width = target.width + (not signed) + frac - target.frac
        kept = source.shift_right(drop)
        bits, outside = narrowing_shift(kept, count.bits, count.high, width, once)
        if outside is None:
            return replace(self.within(bits, self.low >> drop, self.high >> drop), frac=frac)
        if target.overflow == "saturate":  # any value past the same rail will do
            sign = source[-1] if self.low < 0 else Const(0)
            top = mux(once("overflows", outside), ~sign, bits[-1])
            bits = cat(bits[:-1], top, sign).as_signed()
        return Fixed.of(bits, frac, self.stage)

    def _rounded(self, target: Format) -> Fixed:
        drop = self.frac - target.frac
        if drop <= 0:
            return self.aligned(target.frac)
        for coarse, fine, minus in self._terms:
            if coarse.frac <= target.frac and (target.rounding != "floor" or minus is not False):
                bits = _rounded_sum(coarse.aligned(target.frac).bits, fine, minus, target)
                break
        else:
            bits = _rounded_sum(None, self, False, target)
        top = self.high + (target.rounding != "floor") * (1 << drop - 1)
        return replace(self.within(bits, self.low >> drop, top >> drop), frac=target.frac)

    def _limited(self, target: Format, signed: bool) -> Fixed:
        span, bits = target.span(signed), self.bits
        if span.low <= self.low and self.high <= span.high:
            return self
        if len(bits) <= target.width:
            bits = bits + Const(0, Shape(target.width, bits.shape().signed))
        kept = bits[: target.width]
        if target.overflow == "saturate":
            negative = bits[-1] if bits.shape().signed else Const(0)
            if signed and bits.shape().signed:
                outside = overflows(bits, target.width)
            else:
                outside = bits[target.width - signed :].any()
            rails = (Const(rail, Shape(target.width)) for rail in (span.low, span.high))
            kept = mux(outside, mux(negative, *rails), kept)
        return self.within(kept, span.low, span.high)


@dataclass(frozen=True, eq=False)
class Complex:
    """It has no product with another, as a block must choose between three multipliers and four."""

    re: Fixed
    im: Fixed

    def __iter__(self) -> Iterator[Fixed]:
        return iter((self.re, self.im))

    def __add__(self, other: Complex) -> Complex:
        return Complex(self.re + other.re, self.im + other.im)

    def __sub__(self, other: Complex) -> Complex:
        return Complex(self.re - other.re, self.im - other.im)

    def __mul__(self, factor: Fixed) -> Complex:
        return Complex(self.re * factor, self.im * factor)

    def __rmul__(self, factor: Fixed) -> Complex:
        return Complex(factor * self.re, factor * self.im)

    def scaled(self, log2: int) -> Complex:
        return Complex(self.re.scaled(log2), self.im.scaled(log2))

    def over_power_of_two(self, exponent: Fixed) -> Complex:
        return Complex(self.re.over_power_of_two(exponent), self.im.over_power_of_two(exponent))

    def times_power_of_two(self, exponent: Fixed) -> Complex:
        return Complex(self.re.times_power_of_two(exponent), self.im.times_power_of_two(exponent))

    def abs1(self) -> Fixed:
        size = abs(self.re).plus_or_minus(self.im.negative(), self.im)
        return size.within(size.bits, 0, size.high)

    def sign_beyond(self, least: Fixed) -> Complex:
        """Of each part, or 0 where that is within ±least."""
        return self.map(lambda part: (part > least) - (part + least).negative())

    def map(self, function: Callable[[Fixed], Fixed]) -> Complex:
        return Complex(function(self.re), function(self.im))


Tree: TypeAlias = "Fixed | Complex | Sequence[Tree]"
TreeT = TypeVar("TreeT", bound=Tree)


def leaves(tree: Tree) -> Iterator[Fixed]:
    if isinstance(tree, Fixed):
        yield tree
    else:
        for item in tree:
            yield from leaves(item)


def mapped(function: Callable[[Fixed], Fixed], tree: TreeT) -> TreeT:
    """The same tree with `function` applied to each leaf."""
    node: Tree = tree
    if isinstance(node, Fixed):
        return cast(TreeT, function(node))
    if isinstance(node, Complex):
        return cast(TreeT, node.map(function))
    return cast(TreeT, [mapped(function, item) for item in node])


def each(function: Callable[[Fixed, Fixed], Fixed], a: Complex, b: Complex) -> Complex:
    """`function` of the real parts, and of the imaginary parts."""
    return Complex(function(a.re, b.re), function(a.im, b.im))


def minimum(a: Fixed, b: Fixed) -> Fixed:
    return choose(a > b, b, a)


def maximum(a: Fixed, b: Fixed) -> Fixed:
    return choose(a > b, a, b)


def clip(value: Fixed, low: float | None = None, high: float | None = None) -> Fixed:
    """Held between two constants. The comparisons do not wait for each other."""
    bounds = [None if bound is None else value.number(bound) for bound in (low, high)]
    frac = max(known.frac for known in (value, *bounds) if known is not None)
    bottom, top = (None if bound is None else bound.aligned(frac) for bound in bounds)
    held = value = value.aligned(frac)
    least, most = value.low, value.high
    if bottom is not None and least < bottom.low:
        held = choose(bottom > value, bottom, held)
        least, most = bottom.low, max(most, bottom.low)
    if top is not None and most > top.low:
        held = choose(value > top, top, held)
        least, most = min(least, top.low), top.low
    return held.within(held.bits, least, most)


def choose(condition: Fixed, if_set: Fixed, if_clear: Fixed) -> Fixed:
    _same_stage(condition, if_set)
    a, b = _common(if_set, if_clear)
    return a.within(mux(condition.bits, a.bits, b.bits), min(a.low, b.low), max(a.high, b.high))


def gated(condition: Fixed, tree: TreeT) -> TreeT:
    """Zero, unless `condition` is set."""
    return mapped(lambda value: choose(condition, value, value.constant(0)), tree)


def either(condition: Fixed, if_set: TreeT, if_clear: TreeT) -> TreeT:
    """`choose`, for values of any shape."""
    others = leaves(if_clear)
    return mapped(lambda value: choose(condition, value, next(others)), if_set)


def plus_direction(old: Fixed, direction: Fixed, step: Fixed) -> Fixed:
    """old + direction·step, for a direction of -1, 0 or 1."""
    return old.plus_or_minus(direction.negative(), gated(~direction.equals(0), step))


def updated(olds: list[Complex], changes: list[Complex], leak: Fixed, log2: int) -> list[Complex]:
    """Their sums. While `leak` is set, it takes the place of each change, and shares its adder."""

    def part(old: Fixed, change: Fixed) -> Fixed:
        return old.plus_or_minus(leak, choose(leak, old.scaled(-log2), change))

    return [each(part, *pair) for pair in zip(olds, changes, strict=True)]


def members(vector: list[Complex], group: Fixed) -> list[Complex]:
    """The elements whose number leaves the remainder `group`."""
    groups = group.high + 1
    return [pick(group.bits, vector[k : k + groups]) for k in range(0, len(vector), groups)]


def pick(index: Bits, options: Sequence[Complex]) -> Complex:
    """`select`, among complex values."""
    return Complex(*(select(index, part) for part in zip(*options, strict=True)))


def select(index: Bits, options: Sequence[Fixed]) -> Fixed:
    """`options[index]` as a tree of multiplexers. An index past the end gives one of them."""
    if len(options := options[: 1 << len(index)]) == 1:
        return options[0]
    bit = (len(options) - 1).bit_length() - 1
    condition = Fixed.of(index[bit], 0, options[0].stage)
    return choose(condition, select(index, options[1 << bit :]), select(index, options[: 1 << bit]))


def total(values: Sequence[Fixed]) -> Fixed:
    """A balanced tree of adders."""
    if len(values) == 1:
        return values[0]
    half = (len(values) + 1) // 2
    return total(values[:half]) + total(values[half:])


def partial_sums(values: Sequence[Fixed], size: int) -> list[Fixed]:
    return [total(values[start : start + size]) for start in range(0, len(values), size)]


def signed_digits(weight: int) -> Iterator[tuple[int, int]]:
    """The position and the sign of each of the fewest powers of two that make it up."""
    position = 0
    while weight:
        if weight & 1:
            sign = 2 - (weight & 3)
            yield position, sign
            weight -= sign
        weight, position = weight >> 1, position + 1


def signed_total(terms: Sequence[tuple[int, Fixed]]) -> Fixed:
    added = [value for sign, value in terms if sign > 0]
    taken = [value for sign, value in terms if sign < 0]
    if not taken:
        return total(added)
    return total(added) - total(taken) if added else -total(taken)


def weighted_sum(weights: Sequence[int], values: Sequence[Fixed]) -> Fixed:
    """Σ weight·value with no multiplier."""
    terms = [
        (sign, value.scaled(position))
        for weight, value in zip(weights, values, strict=True)
        for position, sign in signed_digits(weight)
    ]
    return signed_total(terms) if terms else values[0].constant(0)


def _rounded_sum(whole: Bits | None, fine: Fixed, minus: Fixed | bool, target: Format) -> Bits:
    """`whole` ± `fine` in one adder, whose carry input does the rounding."""
    drop, bits = fine.frac - target.frac, fine.bits
    if len(bits) <= drop:
        bits = bits + Const(0, Shape(drop + 1, bits.shape().signed))
    floor = _inverted(bits.shift_right(drop), minus)
    if target.rounding == "floor" and whole is None:
        return floor
    half, rest = bits[drop - 1], bits[: drop - 1].any() if drop > 1 else Const(0)
    odd = floor[0] if whole is None else floor[0] ^ whole[0]
    to_add, to_subtract = {
        "floor": (Const(0), ~(half | rest)),
        "half_up": (half, ~(half & rest)),
        "half_even": (half & (rest | odd), ~(half & (rest | ~odd))),
    }[target.rounding]
    if isinstance(minus, Fixed):
        up = mux(minus.bits, to_subtract, to_add)
    else:
        up = to_subtract if minus else to_add
    return floor + up if whole is None else applied(add_with_carry, whole, floor, up)


def _inverted(bits: Bits, only_if: Fixed | bool) -> Bits:
    """-1 - `bits`, or else `bits`."""
    if only_if is False:
        return bits
    bits = bits if bits.shape().signed else cat(bits, Const(0)).as_signed()
    return ~bits if only_if is True else mux(only_if.bits, ~bits, bits)


def _leading_one(bits: Bits) -> Bits:
    """Its position, by a tree. One of the bits must be set."""
    if len(bits) == 1:
        return Const(0, 0)
    half = 1 << ((len(bits) - 1).bit_length() - 1)
    upper, lower = bits[half:], _leading_one(bits[:half])
    below = mux(upper.any(), _leading_one(upper), lower) if len(lower) else lower
    return cat(below, upper.any())


def _common(a: Fixed, b: Fixed) -> tuple[Fixed, Fixed]:
    _same_stage(a, b)
    frac = max(a.frac, b.frac)
    return a.aligned(frac), b.aligned(frac)


def _same_stage(a: Fixed, b: Fixed) -> None:
    if a.stage != b.stage:
        raise ValueError(f"an operand of stage {a.stage} meets one of stage {b.stage}")
