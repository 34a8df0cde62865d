"""A value with one lane per tap: a NumPy vector in Python, an LLVM vector once compiled.

Loops over 16 taps are too short for LLVM's own vectoriser, which leaves most of them scalar.
This file only teaches numba about vectors; nothing of the algorithm is in it.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing import templates
from numba.extending import lower_builtin, models, overload, register_model

from .records import Number


def load(field: Number, row: int) -> Number:
    """A row of a record's field, counting through all axes but the last."""
    return field.reshape(-1, field.shape[-1])[row].copy()


def store(field: Number, row: int, value: Number) -> None:
    field.reshape(-1, field.shape[-1])[row] = value


def total(value: Number) -> Number:
    return value.sum()


def count_nonzero(value: Number) -> int:
    return int(np.count_nonzero(value))


def clip(value: Number, low: Number, high: Number) -> Number:
    return value.clip(low, high)


class Lanes(types.Type):
    def __init__(self, dtype: Any, count: int) -> None:
        self.dtype, self.count = dtype, count
        super().__init__(f"Lanes({dtype}, {count})")


@register_model(Lanes)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: Lanes) -> None:
        element = manager.lookup(lanes.dtype).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(element, lanes.count))


def _declare(function: Callable[..., Any], result: Callable[..., Any]) -> None:
    """`result` gives the type of a call from its arguments' types, or None if it is not ours."""

    def generic(_: Any, arguments: Any, keywords: Any) -> Any:
        kind = result(*arguments)
        return None if kind is None else kind(*arguments)

    template = type("LanesTemplate", (templates.AbstractTemplate,), {"generic": generic})
    templates.infer_global(function)(template)


def _address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    field = signature.args[0]
    data = context.make_array(field)(context, builder, values[0]).data
    first = builder.gep(data, [builder.mul(values[1], values[1].type(field.shape[-1]))])
    vector = context.get_value_type(Lanes(field.dtype, field.shape[-1]))
    return builder.bitcast(first, vector.as_pointer())


_declare(load, lambda field, row: Lanes(field.dtype, field.shape[-1]))
_declare(store, lambda field, row, value: types.none)


@lower_builtin(load, types.NestedArray, types.Integer)
def _load(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_address(context, builder, signature, values), align=8)


@lower_builtin(store, types.NestedArray, types.Integer, Lanes)
def _store(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    builder.store(values[2], _address(context, builder, signature, values), align=8)
    return context.get_dummy_value()


def _define(
    function: Callable[..., Any],
    operands: list[tuple[Any, ...]],
    for_integers: Callable[..., Any],
    for_floats: Callable[..., Any] | None = None,
    result: Callable[[Lanes], Any] = lambda lanes: lanes,
) -> None:
    """Compiles `function` as `for_...(builder, *vectors)`. Scalars are spread over the lanes."""

    def lanes_in(kinds: Any) -> Any:
        return next((kind for kind in kinds if isinstance(kind, Lanes)), None)

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        lanes = lanes_in(signature.args)
        pairs = zip(signature.args, values, strict=True)
        vectors = [_spread(context, builder, lanes, kind, value) for kind, value in pairs]
        emit: Any = for_floats if isinstance(lanes.dtype, types.Float) else for_integers
        return emit(builder, *vectors)

    _declare(function, lambda *kinds: lanes_in(kinds) and result(lanes_in(kinds)))
    for kinds in operands:
        lower_builtin(function, *kinds)(lower)


def _spread(context: Any, builder: Any, lanes: Lanes, kind: Any, value: Any) -> Any:
    if isinstance(kind, Lanes):
        return value
    index, empty = ir.IntType(32), context.get_value_type(lanes)(None)
    first = builder.insert_element(empty, context.cast(builder, value, kind, lanes.dtype), index(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(index, lanes.count)(None))


def _call(builder: Any, name: str, result: Any, *values: Any, **flags: Any) -> Any:
    vector = values[-1].type
    suffix = f"v{vector.count}{'f64' if vector.element == ir.DoubleType() else 'i64'}"
    kind = ir.FunctionType(result, [value.type for value in values])
    declared = cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.{suffix}")
    return builder.call(declared, values, **flags)


def _sum_integers(builder: Any, value: Any) -> Any:
    return _call(builder, "vector.reduce.add", value.type.element, value)


def _sum_floats(builder: Any, value: Any) -> Any:
    zero = value.type.element(0)
    return _call(builder, "vector.reduce.fadd", zero.type, zero, value, fastmath=("reassoc",))


def _count_nonzero(builder: Any, value: Any) -> Any:
    mask = builder.icmp_signed("!=", value, value.type(None))
    bits = builder.bitcast(mask, ir.IntType(value.type.count))
    return builder.ctpop(builder.zext(bits, ir.IntType(64)))


def _clip_integers(builder: Any, value: Any, low: Any, high: Any) -> Any:
    return _call(builder, "smin", value.type, _call(builder, "smax", value.type, value, low), high)


def _clip_floats(builder: Any, value: Any, low: Any, high: Any) -> Any:
    raised = builder.select(builder.fcmp_ordered("<", value, low), low, value)
    return builder.select(builder.fcmp_ordered(">", raised, high), high, raised)


@overload(clip, jit_options={"_nrt": False, "forceinline": True}, strict=False)
def _clip_scalar(value: Any, low: Any, high: Any) -> Any:
    if isinstance(value, types.Number):
        return lambda value, low, high: min(max(value, low), high)
    return None


def _shift_floats(builder: Any, value: Any, places: Any) -> Any:
    integers = ir.VectorType(ir.IntType(64), value.type.count)
    factor = builder.shl(integers([1] * integers.count), builder.fptosi(places, integers))
    return builder.fmul(value, builder.sitofp(factor, value.type))


_B = ir.IRBuilder
_TWO = [(Lanes, Lanes), (Lanes, types.Number), (types.Number, Lanes)]
_define(operator.add, _TWO, _B.add, _B.fadd)
_define(operator.sub, _TWO, _B.sub, _B.fsub)
_define(operator.mul, _TWO, _B.mul, _B.fmul)
_define(operator.lshift, _TWO, _B.shl, _shift_floats)
_define(operator.rshift, _TWO, _B.ashr)
_define(operator.and_, _TWO, _B.and_)
_define(
    abs,
    [(Lanes,)],
    lambda builder, v: _call(builder, "smax", v.type, v, builder.sub(v.type(None), v)),
    lambda builder, v: _call(builder, "fabs", v.type, v),
)
_define(clip, [(Lanes, types.Number, types.Number)], _clip_integers, _clip_floats)
_define(total, [(Lanes,)], _sum_integers, _sum_floats, lambda lanes: lanes.dtype)
_define(count_nonzero, [(Lanes,)], _count_nonzero, result=lambda lanes: types.int64)
