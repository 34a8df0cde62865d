"""Whole logarithms of unsigned values, from a leading-one detector, and the way back."""

from amaranth import Const

from .fixed import Fixed
from .nets import cat


def log2(value: Fixed) -> Fixed:
    """Rounded down. Zero counts as half of the last bit."""
    length = value.bit_length()
    return length - length.constant(1 + value.frac)


def log2_of_square(value: Fixed) -> Fixed:
    """In half octaves of `value`: each bit counts twice, the second time with the bit below it."""
    bits = list(value.bits)
    halves = [cat(bit, bit & below) for bit, below in zip(bits, [Const(0), *bits], strict=False)]
    length = Fixed.of(cat(Const(0), *halves), 0, value.stage).bit_length()
    return length - length.constant(2 * (1 + value.frac))


def power_of_two(exponent: Fixed) -> Fixed:
    return exponent.number(1).times_power_of_two(exponent)
