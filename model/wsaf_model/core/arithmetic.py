"""The primitives of the model, each in three arithmetics.

Compiled for integers they give the golden model. Compiled for floats they only scale, which gives
the float twin. Called from Python they are fxpmath's, which is the oracle for the other two.
Blocks do nothing else but add, subtract, multiply and compare, and those are exact.
"""

import math
from collections.abc import Callable
from typing import Any, TypeVar, cast

from numba import types
from numba.cpython.unsafe.numbers import leading_zeros
from numba.extending import overload, register_jitable

from . import oracle
from .records import Number, Record

F = TypeVar("F", bound=Callable[..., Any])

# The kernel allocates nothing, so it can do without reference counts.
_OPTIONS = {"_nrt": False, "forceinline": True, "error_model": "numpy"}


def block(function: F) -> F:
    """Lets the kernel compile `function`; from Python it still runs as written."""
    return cast(F, register_jitable(**_OPTIONS)(function))


def _compiled(
    for_integers: Callable[..., Any], for_floats: Callable[..., Any]
) -> Callable[[F], F]:
    """Gives a primitive its compiled forms, chosen by whether any argument is floating point."""

    def choose(*arguments: Any) -> Callable[..., Any]:
        floating = any(isinstance(getattr(a, "dtype", a), types.Float) for a in arguments)
        return for_floats if floating else for_integers

    def register(primitive: F) -> F:
        overload(primitive, jit_options=_OPTIONS, strict=False)(choose)
        return primitive

    return register


@block
def _round(value: int, drop: int, bias: int, tie: int) -> int:
    return (value + bias + ((value >> drop) & tie)) >> drop


@block
def _limit(rule: Record, value: int) -> int:
    if rule.low <= value <= rule.high:
        return value
    rule.overflows += 1
    if rule.wrap:
        return int(((value - rule.low) & (rule.high - rule.low)) + rule.low)
    return int(rule.low if value < rule.low else rule.high)


def _quantise_floats(rule: Record, a: float, b: float = 0, c: float = 0) -> Number:
    return a * rule.term_gain[0] + b * rule.term_gain[1] + c * rule.term_gain[2]


def _quantise_integers(rule: Record, a: int, b: int = 0, c: int = 0) -> int:
    total = (a << rule.term_shift[0]) + (b << rule.term_shift[1]) + (c << rule.term_shift[2])
    return _limit(rule, _round(total, rule.drop, rule.bias, rule.tie))


@_compiled(_quantise_integers, _quantise_floats)
def quantise(rule: Record, a: Number, b: Number = 0, c: Number = 0) -> Number:
    """The sum of the terms that the signal table lists for `rule`, rounded, then limited."""
    return oracle.quantise(rule, a, b, c)


def _quantise_each_integer(rule: Record, out: Number, count: int, a: Number, b: Number) -> None:
    shift_a, shift_b = rule.term_shift[0], rule.term_shift[1]
    drop, bias, tie, low, high = rule.drop, rule.bias, rule.tie, rule.low, rule.high
    used_bits = 0
    for part in range(2):
        for k in range(count):
            total = a[part, k] << shift_a
            if b is not None:
                total += b[part, k] << shift_b
            out[part, k] = _round(total, drop, bias, tie)
            used_bits |= out[part, k] - low
    # Overflow is rare, and a loop without it vectorises.
    if used_bits & ~(high - low):
        for part in range(2):
            for k in range(count):
                out[part, k] = _limit(rule, out[part, k])


def _quantise_each_float(rule: Record, out: Number, count: int, a: Number, b: Number) -> None:
    gain_a, gain_b = rule.term_gain[0], rule.term_gain[1]
    for part in range(2):
        for k in range(count):
            total = a[part, k] * gain_a
            if b is not None:
                total += b[part, k] * gain_b
            out[part, k] = total


@_compiled(_quantise_each_integer, _quantise_each_float)
def quantise_each(rule: Record, out: Number, count: int, a: Number, b: Number) -> None:
    """`quantise` for the first `count` elements of complex vectors. `b` may be None."""
    terms = [term[:, :count] for term in (a, b) if term is not None]
    out[:, :count] = oracle.quantise(rule, *terms)


def _whole_integer(value: int, bits: int) -> int:
    return value >> bits


def _whole_float(value: float, bits: int) -> int:
    scaled = value / (1 << bits)
    return int(scaled) if scaled < 2**62 else 2**62  # also where a diverged twin has NaN


@_compiled(_whole_integer, _whole_float)
def whole(value: Number, bits: int) -> int:
    """The integer part of a value that is not negative and has `bits` fraction bits."""
    return oracle.whole(value, bits)


def _bit_length_integer(value: int) -> Number:
    return 64 - leading_zeros(value)


def _bit_length_float(value: float) -> int:
    return max(math.frexp(value)[1], 0)


@_compiled(_bit_length_integer, _bit_length_float)
def bit_length(value: Number) -> int:
    """The smallest n from 0 up for which value < 2^n."""
    return int(value).bit_length()
