"""The model's and the RTL's primitives against fxpmath, on every value at small widths."""

from itertools import product

import numpy as np
import pytest
from amaranth import Module, Shape, Signal
from amaranth.sim import Simulator
from fxpmath import Fxp

from wsaf_model import ports
from wsaf_model.fixed import maximum, minimum, where
from wsaf_model.fixed.formats import FXPMATH_ROUNDING, OVERFLOWS, ROUNDINGS, Format, Span
from wsaf_model.fixed.graph import Graph, Node
from wsaf_model.fixed.recording import Entry, Recording
from wsaf_model.machine import Machine
from wsaf_model.table import Equations, Row
from wsaf_rtl.lib.fixed import Fixed, clip, weighted_sum

CODES = np.arange(-128, 128)
SOURCE = Span(-128, 127, 3)
RULES = list(product(ROUNDINGS, OVERFLOWS, [True, False]))
SIZES = [(2, 0), (4, 1), (5, 2), (6, 3), (7, 5), (3, -2), (9, 2)]
every_rule = pytest.mark.parametrize(("rounding", "overflow", "signed"), RULES)


def row_for(target, signed, exact=None):
    entry = Entry("test", "point", "test", "", signed=signed)
    exact = exact and exact.aligned(max(exact.frac, target.frac))
    return Row(entry, target.span(signed), target, (), exact=exact)


def evaluated(equation, inputs, target=None, signed=True, arithmetic="fixed"):
    """A point's codes and overflows. `inputs` maps a name to its format and its codes."""
    target = target or Format(32, 8)
    formats = {"result": target} | {name: given for name, (given, _) in inputs.items()}
    recording, codes = Recording(formats, None, False), {n: c for n, (_, c) in inputs.items()}
    samples, *lanes = next(iter(codes.values())).shape

    def entry(name, kind, signed):
        return Entry(name, kind, "test", "", signed=signed, count=lanes[0] if lanes else None)

    operands = [recording.read(entry(name, "input", True))[0] for name in inputs]
    recording.assign(entry("result", "point", signed), [equation(*operands)])
    equations = Equations(None, recording.rows, recording.graph(), {}, frozenset())
    machine = Machine(equations, arithmetic)
    return machine.run(samples, codes, ["result"])["result"], machine.overflows("result")[0]


def by_fxpmath(values, target, signed):
    rounding = FXPMATH_ROUNDING[target.rounding]
    fixed = Fxp(
        values, signed, target.width, target.frac, rounding=rounding, overflow=target.overflow
    )
    return fixed.val.astype(np.int64)


@every_rule
def test_model_quantises_every_value_as_fxpmath_does(rounding, overflow, signed):
    for width, frac in SIZES:
        target = Format(width, frac, rounding, overflow)
        expected = by_fxpmath(CODES / 8, target, signed)
        outside = np.count_nonzero(
            expected != by_fxpmath(CODES / 8, Format(20, frac, rounding), True)
        )
        for arithmetic, shape in [("fixed", 256), ("fixed", (32, 8)), ("fxpmath", (1, 256))]:
            source = {"a": (Format(8, 3), CODES.reshape(shape))}
            codes, overflows = evaluated(lambda a: a, source, target, signed, arithmetic)
            assert codes.ravel().tolist() == expected.tolist()
            assert overflows == outside
        assert row_for(target, signed, SOURCE).can_overflow == (outside > 0)


@every_rule
def test_ports_quantise_every_value_as_fxpmath_does(rounding, overflow, signed):
    for width, frac in SIZES:
        target = Format(width, frac, rounding, overflow)
        codes, _ = ports.encode(CODES / 8 - 1j * CODES / 8, row_for(target, signed))
        assert (by_fxpmath(np.stack([CODES, -CODES]) / 8, target, signed) == codes.T).all()


EQUATIONS = {
    "sum": (lambda a, b, n: a + b - 3 / 8, None),
    "products": (lambda a, b, n: a * b - a * a / 4 + 3 * n * -b, None),
    "abs": (lambda a, b, n: abs(a - b), None),
    "comparisons": (
        lambda a, b, n: (a < b) * 1 + 2 * (a >= 0.25) + 4 * (b > n) + 8 * (b <= a),
        None,
    ),
    "flags": (lambda a, b, n: 1 * ((a > 0) & ~(b > 0) | (n < 0)), None),
    "equal": (lambda a, b, n: b.equals(n), lambda a, b, n: b == n),
    "extremes": (
        lambda a, b, n: maximum(minimum(a, b), -0.375),
        lambda a, b, n: np.maximum(np.minimum(a, b), -0.375),
    ),
    "where": (lambda a, b, n: where(n, a, b), lambda a, b, n: np.where(n, a, b)),
    "power": (lambda a, b, n: a * 2**n, lambda a, b, n: a * 2.0**n),
    "floor": (
        lambda a, b, n: (a * 3).floor() + a.floor(0.5) / 8 + a.fraction(),
        lambda a, b, n: np.floor(a * 3) + np.floor(2 * a) / 16 + a % 1,
    ),
    "bit_length": (
        lambda a, b, n: abs(a).bit_length(),
        lambda a, b, n: np.ceil(np.log2(abs(a) * 8 + 1)),
    ),
}


@pytest.mark.parametrize("arithmetic", ["fixed", "float", "fxpmath"])
@pytest.mark.parametrize("name", EQUATIONS)
def test_model_arithmetic_is_exact_and_within_its_range(name, arithmetic):
    equation, in_numpy = EQUATIONS[name]
    a, b, n = (axis.reshape(-1, 16) for axis in np.mgrid[-8:8, -4:4, -2:2])
    inputs = {"a": (Format(4, 3), a), "b": (Format(3, -1), b), "n": (Format(2, 0), n)}
    expected, claimed = (in_numpy or equation)(a / 8, b * 2.0, n * 1.0), []

    def watched(*operands):
        claimed.append(equation(*operands))
        return claimed[0]

    assert (evaluated(watched, inputs, arithmetic=arithmetic)[0] == expected * 256).all()
    assert claimed[0].lowest <= expected.min() <= expected.max() <= claimed[0].highest


def test_a_state_that_nothing_assigns_is_refused():
    recording = Recording({"level": Format(8, 4)}, None, False)
    recording.read(Entry("level", "point", "test", ""))
    with pytest.raises(TypeError, match="level is read but never assigned"):
        recording.graph()


def test_a_signal_cannot_steer_python_or_be_divided():
    inputs = {"a": (Format(4, 3), CODES[:1] * 0)}
    with pytest.raises(TypeError, match="where"):
        evaluated(lambda a: a if a > 0 else -a, inputs)
    with pytest.raises(ValueError, match="no divider"):
        evaluated(lambda a: a / 3, inputs)


def in_hardware(shapes, build):
    """Each result of `build`, as a real number, for every value of its inputs."""
    inputs = [Signal(shape) for shape, _ in shapes]
    results = build(
        *(Fixed.of(bits, frac, 0) for bits, (_, frac) in zip(inputs, shapes, strict=True))
    )
    ranges = [Format(shape.width, 0).span(shape.signed) for shape, _ in shapes]
    rows, m = [], Module()
    outputs = [Signal(result.bits.shape()) for result in results]
    m.d.comb += [output.eq(result.bits) for output, result in zip(outputs, results, strict=True)]

    async def bench(context):
        for codes in product(*(range(span.low, span.high + 1) for span in ranges)):
            for bits, code in zip(inputs, codes, strict=True):
                context.set(bits, code)
            got = list(map(context.get, outputs))
            assert all(r.low <= code <= r.high for r, code in zip(results, got, strict=True))
            rows.append([code * 2.0**-r.frac for r, code in zip(results, got, strict=True)])

    simulator = Simulator(m)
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


@pytest.mark.parametrize("rounding", ROUNDINGS)
@pytest.mark.parametrize("fine_signed", [True, False])
def test_rtl_rounds_a_sum_in_its_own_adder(rounding, fine_signed):
    targets = [Format(4, frac, rounding) for frac in (0, 1, 2)]

    def build(a, b, minus):
        sums = a + b, b + a, a - b, b - a, a.plus_or_minus(minus, b)
        return [exact.quantised(target, True) for exact in sums for target in targets]

    got = in_hardware([(Shape(3, True), 0), (Shape(5, fine_signed), 3), (Shape(1), 0)], build)
    a, b, minus = (axis.ravel() for axis in np.mgrid[-4:4, 0:32, 0:2])
    b = (b - 16 * fine_signed) / 8
    sums = a + b, b + a, a - b, b - a, np.where(minus, a - b, a + b)
    assert (got == [by_fxpmath(s, t, True) / 2**t.frac for s in sums for t in targets]).all()


@every_rule
@pytest.mark.parametrize("source_signed", [True, False])
def test_rtl_shifts_only_the_bits_that_it_keeps(rounding, overflow, signed, source_signed):
    targets = [Format(w, frac, rounding, overflow) for w, frac in [(2, 1), (2, 6), (5, 3)]]

    def build(a, n):
        counts = n, clip(n, high=5)
        return [a.over_power_of_two(k).quantised(t, signed) for k in counts for t in targets]

    got = in_hardware([(Shape(4, source_signed), 1), (Shape(3), 0)], build)
    a, n = (axis.ravel() for axis in np.mgrid[0:16, 0:8])
    exact = [(a - 8 * source_signed) / 2 / 2**k for k in (n, n.clip(max=5))]
    assert (got == [by_fxpmath(e, t, signed) / 2**t.frac for e in exact for t in targets]).all()


@pytest.mark.parametrize("signed", [True, False])
def test_rtl_compares_with_every_constant(signed):
    def build(a):
        bounds = [a.constant(code) for code in range(-18, 34)]
        return [flag for bound in bounds for flag in (a > bound, bound > a)]

    a = np.arange(32) - 16 * signed
    expected = [flag for code in range(-18, 34) for flag in (a > code, code > a)]
    assert (in_hardware([(Shape(5, signed), 0)], build) == expected).all()


def test_rtl_refuses_to_mix_samples():
    with pytest.raises(ValueError, match="stage 0 meets one of stage 1"):
        Fixed.of(Signal(4), 0, 0) + Fixed.of(Signal(4), 0, 1)


def test_one_delay_line_cannot_take_a_signal_both_before_and_after_its_assignment():
    bit = Span(0, 1)
    old, new = Node("load", (), bit, place="flag"), Node("store", (), bit, place="flag")
    delayed = [Node("past", (each,), bit, place="flag_queue", position=2) for each in (old, new)]
    assert Graph(delayed[:1], {}).places["flag_queue"].delay == 2
    with pytest.raises(ValueError, match="both before and after"):
        Graph(delayed, {})
