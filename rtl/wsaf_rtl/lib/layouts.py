"""A signal of the table as bits: element 0 lowest, and in it the real part lowest."""

from amaranth import Shape, Value
from amaranth.lib import data

from wsaf_model.table import Row

from .fixed import Complex, Fixed, Tree


def layout_of(row: Row) -> Shape | data.Layout:
    """Of a port inside the core."""
    part = Shape(row.span.width, row.span.signed)
    element = data.StructLayout({"re": part, "im": part}) if row.entry.complex else part
    return data.ArrayLayout(element, row.shape[0]) if row.entry.count else element


def port_shape(row: Row) -> Shape:
    """Of an exported port, which is plain bits."""
    return Shape.cast(layout_of(row))


def kind_of(row: Row) -> object:
    """The type of what `unpacked` gives."""
    if row.entry.count:
        return list[Complex] if row.entry.complex else list[Fixed]
    return Complex if row.entry.complex else Fixed


def unpacked(row: Row, bits: Value, stage: int) -> Tree:
    span = row.span

    def part(word: Value) -> Fixed:
        return Fixed(word, span.low, span.high, span.frac, stage)

    def element(view: data.View) -> Tree:
        return Complex(part(view.re), part(view.im)) if row.entry.complex else part(view)

    if not row.shape:
        return part(bits)
    view = data.View(layout_of(row), bits)
    return [element(view[k]) for k in range(row.shape[0])] if row.entry.count else element(view)
