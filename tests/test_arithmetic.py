"""The model's and the RTL's primitives against fxpmath, on every value at small widths."""

from itertools import product

import numba
import numpy as np
import pytest
from amaranth import Module, Shape, Signal
from amaranth.sim import Simulator
from fxpmath import Fxp

from wsaf_model import ports
from wsaf_model.constants import FXPMATH_ROUNDING
from wsaf_model.core import arithmetic, oracle, records
from wsaf_model.core.lanes import load, store
from wsaf_model.fixed.formats import OVERFLOWS, ROUNDINGS, Format, Span
from wsaf_model.signals import Entry
from wsaf_model.table import Row
from wsaf_rtl.lib.fixed import Fixed, weighted_sum

CODES = np.arange(-128, 128)
SOURCE = Span(-128, 127, 3)
RULES = list(product(ROUNDINGS, OVERFLOWS, [True, False]))
SIZES = [(2, 0), (4, 1), (5, 2), (6, 3), (7, 5), (3, -2), (9, 2)]
every_rule = pytest.mark.parametrize(("rounding", "overflow", "signed"), RULES)


def row_for(target, signed, *terms):
    entry = Entry("test", "point", "test", "", signed=signed)
    return Row(entry, target.span(signed), target, terms, (), True)


def rule_for(*arguments):
    return records.rule(row_for(*arguments)).reshape(1)


def by_fxpmath(values, target, signed):
    rounding = FXPMATH_ROUNDING[target.rounding]
    fixed = Fxp(
        values, signed, target.width, target.frac, rounding=rounding, overflow=target.overflow
    )
    return fixed.val.astype(np.int64)


@numba.njit
def scalars(rule, a, b, c):
    return [arithmetic.quantise(rule[0], a[n], b[n], c[n]) for n in range(len(a))]


@numba.njit
def lanes(rule, record):
    for row in range(32):
        store(record[0].rows, row, arithmetic.quantise(rule[0], load(record[0].rows, row)))


@every_rule
def test_model_quantises_every_value_as_fxpmath_does(rounding, overflow, signed):
    for width, frac in SIZES:
        target = Format(width, frac, rounding, overflow)
        expected = by_fxpmath(CODES / 8, target, signed)
        outside = np.count_nonzero(
            expected != by_fxpmath(CODES / 8, Format(20, frac, rounding), True)
        )
        rules = [rule_for(target, signed, SOURCE) for _ in range(3)]
        record = np.array([(CODES.reshape(32, 8),)], [("rows", "i8", (32, 8))])
        lanes(rules[0], record)
        assert record["rows"].ravel().tolist() == expected.tolist()
        assert scalars(rules[1], CODES, CODES * 0, CODES * 0) == expected.tolist()
        assert (oracle.quantise(rules[2].view(np.recarray)[0], CODES) == expected).all()
        assert [rule["overflows"][0] for rule in rules] == [outside] * 3
        assert row_for(target, signed, SOURCE).can_overflow == (outside > 0)


@every_rule
def test_ports_quantise_every_value_as_fxpmath_does(rounding, overflow, signed):
    for width, frac in SIZES:
        target = Format(width, frac, rounding, overflow)
        codes, _ = ports.encode(CODES / 8 - 1j * CODES / 8, row_for(target, signed))
        assert (by_fxpmath(np.stack([CODES, -CODES]) / 8, target, signed) == codes.T).all()


def test_terms_are_aligned_before_they_are_added():
    a, b, c = (axis.ravel() for axis in np.mgrid[-8:8, -8:8, -8:8])
    target = Format(5, 1, "half_even")
    terms = Span(-8, 7, 3), Span(-8, 7, -1), Span(-8, 7, 2)
    exact = a / 8 + b * 2 + c / 4
    rule = rule_for(target, True, *terms)
    assert scalars(rule, a, b, c) == by_fxpmath(exact, target, True).tolist()
    assert scalars(rule, a * 1.0, b * 1.0, c * 1.0) == (exact * 2).tolist()


def test_whole_and_bit_length():
    both = numba.njit(lambda v: (arithmetic.whole(v, 3), arithmetic.bit_length(v)))
    for value in range(70):
        expected = oracle.whole(value, 3), value.bit_length()
        assert both(value) == both(value + 0.75) == expected


def in_hardware(shapes, build):
    """Each result of `build`, as a real number, for every value of its inputs."""
    inputs = [Signal(shape) for shape, _ in shapes]
    results = build(
        *(Fixed.of(bits, frac, 0) for bits, (_, frac) in zip(inputs, shapes, strict=True))
    )
    ranges = [Format(shape.width, 0).span(shape.signed) for shape, _ in shapes]
    rows = []

    async def bench(context):
        for codes in product(*(range(span.low, span.high + 1) for span in ranges)):
            for bits, code in zip(inputs, codes, strict=True):
                context.set(bits, code)
            got = [context.get(result.bits) for result in results]
            assert all(r.low <= code <= r.high for r, code in zip(results, got, strict=True))
            rows.append([code * 2.0**-r.frac for r, code in zip(results, got, strict=True)])

    simulator = Simulator(Module())
    simulator.add_testbench(bench)
    simulator.run()
    return np.array(rows).T


@every_rule
@pytest.mark.parametrize("source_signed", [True, False])
def test_rtl_quantises_every_value_as_fxpmath_does(rounding, overflow, signed, source_signed):
    targets = [Format(width, frac, rounding, overflow) for width, frac in [*SIZES, (3, -5)]]
    got = in_hardware(
        [(Shape(7, source_signed), 3)], lambda a: [a.quantised(t, signed) for t in targets]
    )
    values = (np.arange(128) - 64 * source_signed) / 8
    for target, results in zip(targets, got, strict=True):
        assert (results * 2.0**target.frac == by_fxpmath(values, target, signed)).all(), target


def test_rtl_arithmetic_is_exact():
    def build(a, b, n):
        constants = weighted_sum([-7, 11], [a, b])
        return [a + b, a - b, b - a, a * b, a * a, -a, abs(a), a.over_power_of_two(n), constants]

    got = in_hardware([(Shape(4, True), 2), (Shape(3, False), -1), (Shape(2, False), 0)], build)
    a, b, n = (axis.ravel() for axis in np.mgrid[-8:8, 0:8, 0:4])
    a, b = a / 4, b * 2
    assert (got == [a + b, a - b, b - a, a * b, a * a, -a, abs(a), a / 2**n, 11 * b - 7 * a]).all()


def test_rtl_refuses_to_mix_samples():
    with pytest.raises(ValueError, match="stage 0 meets one of stage 1"):
        Fixed.of(Signal(4), 0, 0) + Fixed.of(Signal(4), 0, 1)
