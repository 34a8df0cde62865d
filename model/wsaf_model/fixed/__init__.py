"""The fixed-point number type, and what runs the equations that are written on it."""

from .formats import Format, Span
from .number import (
    Complex,
    Fixed,
    clip,
    matrix_product,
    maximum,
    minimum,
    past,
    running_mean,
    stack,
    where,
    window,
)

__all__ = [
    "Complex",
    "Fixed",
    "Format",
    "Span",
    "clip",
    "matrix_product",
    "maximum",
    "minimum",
    "past",
    "running_mean",
    "stack",
    "where",
    "window",
]
