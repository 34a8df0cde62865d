"""The bits under a fixed-point value: Amaranth's, or nets that only note how they are made.

At one clock a sample, a block works on Amaranth's values. To be folded it is run on nets, which
offer the same operations, and the notes then are its dataflow graph.
"""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from itertools import groupby
from typing import Any, NoReturn, TypeAlias

from amaranth import Cat, Const, Mux, Shape, Value, ValueCastable

Operation: TypeAlias = Callable[..., Value]


def _method(operation: Operation) -> Callable[..., Net]:
    return lambda *operands: Net.of(operation, *operands)


def _reflected(operation: Operation) -> Callable[[Net, Any], Net]:
    return lambda right, left: Net.of(operation, left, right)


def sliced(bits: Value, start: int, stop: int) -> Value:
    return bits[start:stop]


def add_with_carry(a: Value, b: Value, carry: Value) -> Value:
    """On one carry chain."""

    def above(low: Value, bits: Value) -> Value:
        return Cat(low, bits).as_signed() if bits.shape().signed else Cat(low, bits)

    return (above(Const(1), a) + above(carry, b)).shift_right(1)


def exceeds(bits: Value, constant: int) -> Value:
    """In gates, which take a third of the LUTs of a carry chain."""
    if bits.shape().signed:
        bits, constant = Cat(bits[:-1], ~bits[-1]), constant + (1 << len(bits) - 1)
    if not 0 <= constant < (1 << len(bits)) - 1:
        return Const(constant < 0)
    above = None
    for one, run in groupby(range(len(bits)), lambda place: constant >> place & 1):
        places = list(run)
        piece = bits[places[0] : places[-1] + 1]
        if above is not None:
            above = piece.all() & above if one else piece.any() | above
        elif not one:
            above = piece.any()
    return above


class Net(ValueCastable):
    """The result of `operation` on `operands`, which are nets or constants."""

    def __init__(self, shape: Shape, operation: Operation, *operands: Any) -> None:
        self._shape, self.operation, self.operands = shape, operation, operands

    @staticmethod
    def of(operation: Operation, *operands: Any) -> Net:
        zeros = (Const(0, each.shape()) if isinstance(each, Net) else each for each in operands)
        return Net(operation(*zeros).shape(), operation, *operands)

    def shape(self) -> Shape:
        return self._shape

    def as_value(self) -> NoReturn:
        raise TypeError("Amaranth cannot use a net; build a block from lib.fixed and lib.nets")

    def __len__(self) -> int:
        return int(self._shape.width)

    def __getitem__(self, key: int | slice) -> Net:
        bits = range(len(self))[key]
        start, stop = (bits, bits + 1) if isinstance(bits, int) else (bits.start, bits.stop)
        return Net.of(sliced, self, start, stop)

    def __iter__(self) -> Iterator[Net]:
        return (self[bit] for bit in range(len(self)))

    __add__, __radd__ = _method(operator.add), _reflected(operator.add)
    __sub__, __rsub__ = _method(operator.sub), _reflected(operator.sub)
    __mul__, __rmul__ = _method(operator.mul), _reflected(operator.mul)
    __and__, __rand__ = _method(operator.and_), _reflected(operator.and_)
    __or__, __ror__ = _method(operator.or_), _reflected(operator.or_)
    __xor__, __rxor__ = _method(operator.xor), _reflected(operator.xor)
    __rshift__, __rrshift__ = _method(operator.rshift), _reflected(operator.rshift)
    __gt__, __lt__ = _method(operator.gt), _reflected(operator.gt)
    __neg__, __invert__ = _method(operator.neg), _method(operator.invert)
    __eq__ = _method(operator.eq)
    __hash__ = object.__hash__
    any, all = map(_method, (Value.any, Value.all))
    shift_left, shift_right = map(_method, (Value.shift_left, Value.shift_right))
    as_signed, as_unsigned = map(_method, (Value.as_signed, Value.as_unsigned))


Bits: TypeAlias = Value | Net
Once: TypeAlias = Callable[[str, Bits], Bits]
"""Takes a word for the bits, and spares Amaranth from working them out again at each use."""


def applied(operation: Operation, *operands: Bits | int) -> Bits:
    noted = any(isinstance(operand, Net) for operand in operands)
    return Net.of(operation, *operands) if noted else operation(*operands)


def mux(condition: Bits, if_set: Bits, if_clear: Bits) -> Bits:
    return applied(Mux, condition, if_set, if_clear)


def cat(*parts: Bits) -> Bits:
    """The first part is the lowest."""
    return applied(Cat, *parts)


def overflows(bits: Bits, width: int) -> Bits:
    """Whether signed `bits` need more than `width`."""
    top = bits[width - 1 :]
    return top.any() & ~top.all()
