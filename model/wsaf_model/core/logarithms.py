"""Whole logarithms from a leading-one detector. With them, products and quotients are sums."""

from ..fixed import Fixed


def log2(value: Fixed) -> Fixed:
    """Rounded down. Zero counts as half of the last bit."""
    return value.bit_length() - (1 + value.span.frac)


def log2_of_square(value: Fixed) -> Fixed:
    """log2(value²), from the top two bits of value."""
    length = value.bit_length()
    upper_half = value >= 3 / 4 * 2**length * value.lsb
    return 2 * (length - (1 + value.span.frac)) + upper_half
