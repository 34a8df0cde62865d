"""`Fixed.quantised`, for every input of each quantiser in the presets, and for every rule."""

from dataclasses import dataclass, replace
from itertools import product

import pytest
from amaranth import Fragment, Module, Shape, Signal
from amaranth.back import rtlil

from wsaf_model import Config
from wsaf_model.fixed.formats import OVERFLOWS, ROUNDINGS, Format, Span
from wsaf_rtl.core import Core
from wsaf_rtl.lib.fixed import Fixed

from .cores import EACH_PRESET
from .prover import Proof


@dataclass(frozen=True)
class Case:
    width: int
    signed: bool
    exact: Span
    target: Format
    to_signed: bool


def cases_in(preset):
    cases, quantised = {}, Fixed.quantised

    def noting(value, target, signed, *rest):
        span = Span(value.low, value.high, value.frac)
        cases[Case(len(value.bits), value.bits.shape().signed, span, target, signed)] = None
        return quantised(value, target, signed, *rest)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Fixed, "quantised", noting)
        Fragment.get(Core(Config.preset(preset)), None)
    return list(cases)


def cases_of_every_rule():
    """Six bits into three: gaining a fraction bit, and losing none, one, some and all."""
    return [
        Case(6, signed, Format(6, 1 + drop).span(signed), Format(3, 1, *rule), to_signed)
        for signed, to_signed, drop in product((False, True), (False, True), (-1, 0, 1, 2, 6))
        for rule in product(ROUNDINGS, OVERFLOWS)
    ]


def proof_of(cases, **built_with):
    """`built_with` changes the rule of the hardware, and not that of the specification."""
    m, ports, lines = Module(), [], []
    for n, case in enumerate(cases):
        span, target = case.exact, case.target
        exact = Signal(Shape(case.width, case.signed), name=f"exact_{n}")
        value = Fixed(exact, span.low, span.high, span.frac, stage=0)
        made = value.quantised(replace(target, **built_with), case.to_signed)
        assert made.frac == target.frac
        bits = max(case.width, target.width) + abs(span.frac - target.frac) + 2
        result = Signal(Shape(bits, signed=True), name=f"result_{n}")
        m.d.comb += result.eq(made.bits)
        ports += [exact, result]

        limits = target.span(case.to_signed)
        numbers = {"LOW": span.low, "HIGH": span.high, "LOWEST": limits.low, "HIGHEST": limits.high}
        numbers |= {"CLAIMED_LOW": made.low, "CLAIMED_HIGH": made.high}
        rule = {name: f"128'sh{number % 2**128:x}" for name, number in numbers.items()}
        rule |= {"DROP": span.frac - target.frac, "BITS": bits}
        rule |= {"ROUNDING": f'"{target.rounding}"', "OVERFLOW": f'"{target.overflow}"'}
        lines += [
            f"(* anyseq *) wire {'signed ' * case.signed}[{case.width - 1}:0] exact_{n};",
            f"wire signed [{bits - 1}:0] wide_{n} = exact_{n};",
            f"wire signed [{bits - 1}:0] result_{n};",
            f"quantiser_rule #({', '.join(f'.{name}({text})' for name, text in rule.items())})",
            f"  rule_{n} (wide_{n}, result_{n}, applies[{n}], holds[{n}]);",
        ]
    lines.append(f"quantisers dut ({', '.join(f'.{port.name}' for port in ports)});")
    design = {
        "quantisers.il": rtlil.convert(m, "quantisers", ports=ports, emit_src=False),
        "cases.vh": "\n".join(lines) + "\n",
    }
    return Proof(
        "quantiser",
        design,
        {"CASES": len(cases)},
        depth=0,
        engine="--unroll --nopresat z3 -- --noincr",
    )


@pytest.mark.parametrize("preset", EACH_PRESET)
def test_every_quantiser_rounds_and_then_limits(preset, tmp_path):
    in_use = cases_in(preset)
    assert len(in_use) > 15
    proof_of(in_use).prove(tmp_path)


def test_every_rule_rounds_and_then_limits(tmp_path):
    proof_of(cases_of_every_rule()).prove(tmp_path)


@pytest.mark.parametrize(
    ("field", "specified", "built"),
    [
        ("rounding", "floor", "half_up"),
        ("rounding", "half_up", "half_even"),
        ("rounding", "half_even", "half_up"),
        ("overflow", "saturate", "wrap"),
        ("overflow", "wrap", "saturate"),
    ],
)
def test_another_rule_fails_the_proof(field, specified, built, tmp_path):
    case = Case(8, True, Span(-128, 127, 3), Format(4, 1, **{field: specified}), True)
    assert proof_of([case], **{field: built}).broken(tmp_path, 1) == {"follows_the_rules"}
