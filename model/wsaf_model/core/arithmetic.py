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
from .lanes import Lanes, clip, count_nonzero
from .records import IM, RE, Number, Record

F = TypeVar("F", bound=Callable[..., Any])

# The kernel allocates nothing, so it can do without reference counts.
_OPTIONS = {"_nrt": False, "forceinline": True, "error_model": "numpy"}


def block(function: F) -> F:
    """Lets the kernel compile `function`; from Python it still runs as written."""
    return cast(F, register_jitable(**_OPTIONS)(function))


def _compiled(
    for_integers: Callable[..., Any],
    for_floats: Callable[..., Any],
    for_integer_lanes: Callable[..., Any] | None = None,
) -> Callable[[F], F]:
    """Gives a primitive its compiled forms, which the types of its arguments choose from."""

    def choose(*kinds: Any) -> Callable[..., Any] | None:
        if any(isinstance(getattr(kind, "dtype", kind), types.Float) for kind in kinds):
            return for_floats
        return for_integer_lanes if any(isinstance(k, Lanes) for k in kinds) else for_integers

    def register(primitive: F) -> F:
        overload(primitive, jit_options=_OPTIONS, strict=False)(choose)
        return primitive

    return register


@block
def _round(rule: Record, a: Number, b: Number, c: Number) -> Number:
    exact = (a << rule.term_shift[0]) + (b << rule.term_shift[1]) + (c << rule.term_shift[2])
    return (exact + rule.bias + ((exact >> rule.drop) & rule.tie)) >> rule.drop


@block
def _wrap(rule: Record, value: Number) -> Number:
    return ((value - rule.low) & (rule.high - rule.low)) + rule.low


def _quantise_integer(rule: Record, a: int, b: int = 0, c: int = 0) -> Number:
    value = _round(rule, a, b, c)
    if rule.low <= value <= rule.high:
        return value
    rule.overflows += 1
    return _wrap(rule, value) if rule.wrap else clip(value, rule.low, rule.high)


def _quantise_lanes(rule: Record, a: Number, b: Number = 0, c: Number = 0) -> Number:
    value = _round(rule, a, b, c)
    overflows = count_nonzero((value - rule.low) & ~(rule.high - rule.low))
    if not overflows:
        return value
    rule.overflows += overflows
    return _wrap(rule, value) if rule.wrap else clip(value, rule.low, rule.high)


def _scale_floats(rule: Record, a: Number, b: Number = 0, c: Number = 0) -> Number:
    exact = a * rule.term_gain[0] + b * rule.term_gain[1] + c * rule.term_gain[2]
    return clip(exact, rule.twin_low, rule.twin_high)


@_compiled(_quantise_integer, _scale_floats, _quantise_lanes)
def quantise(rule: Record, a: Number, b: Number = 0, c: Number = 0) -> Number:
    """The sum of the terms that the signal table lists for `rule`, rounded, then limited."""
    return oracle.quantise(rule, a, b, c)


@block
def average(rule: Record, old: Number, new: Number, log2: int) -> Number:
    """One step of a running mean over 2^log2 samples."""
    return quantise(rule, old * ((1 << log2) - 1), new)


@block
def energy(value: Number) -> Number:
    return value[RE] * value[RE] + value[IM] * value[IM]


@block
def real(rule: Record, code: Number) -> Number:
    """For comparing signals of different formats. A float holds any code exactly."""
    return code * rule.lsb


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
