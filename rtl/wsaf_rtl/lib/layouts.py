"""A signal of the table as bits: element 0 lowest, and in it the real part lowest."""

from collections.abc import Sequence
from math import prod

from amaranth import Shape, Value
from amaranth.lib import data

from wsaf_model.table import Row

from .fixed import Complex, Fixed, Tree
from .nets import Bits


def part_shape(row: Row) -> Shape:
    return Shape(row.span.width, row.span.signed)


def layout_of(row: Row) -> Shape | data.Layout:
    """Of a port inside the core."""
    part = part_shape(row)
    element = data.StructLayout({"re": part, "im": part}) if row.entry.complex else part
    return data.ArrayLayout(element, row.shape[0]) if row.entry.count else element


def port_shape(row: Row) -> Shape:
    """Of an exported port, which is plain bits."""
    return Shape.cast(layout_of(row))


def kind_of(row: Row) -> object:
    """The type of what `tree_of` gives."""
    if row.entry.count:
        return list[Complex] if row.entry.complex else list[Fixed]
    return Complex if row.entry.complex else Fixed


def parts_of(row: Row, bits: Value) -> list[Value]:
    """The real values in a port's bits."""
    if not row.shape:
        return [bits]
    words = data.View(data.ArrayLayout(part_shape(row), prod(row.shape)), bits)
    return [words[k] for k in range(prod(row.shape))]


def tree_of(row: Row, parts: Sequence[Bits], stage: int) -> Tree:
    span = row.span
    reals = [Fixed(bits, span.low, span.high, span.frac, stage) for bits in parts]
    pairs = zip(reals[::2], reals[1::2], strict=False)
    elements: Sequence[Tree] = [Complex(*pair) for pair in pairs] if row.entry.complex else reals
    return elements if row.entry.count else elements[0]
