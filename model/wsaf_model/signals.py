"""The table of named signals, in the order in which a sample passes them.

A *point* is a signal that loses bits. Its entry lists the full-precision terms whose sum it
quantises. The configuration gives the format of each port, constant and point; the rest is derived.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import reduce
from operator import add, or_
from typing import Literal

from .constants import DOUBLED_BASIS, cosine_codes
from .formats import Span
from .structure import Structure

Kind = Literal["input", "control", "constant", "point", "derived"]
Count = Literal["taps", "control_points", "order"]


class Spans:
    """Each signal's range as an attribute, and the structure as `size`."""

    def __init__(self, structure: Structure) -> None:
        self.size = structure

    def __getattr__(self, name: str) -> Span:
        entry = SIGNALS[name]
        if entry.kind == "derived":
            return reduce(add, entry.terms(self))
        return self.size.formats[name].span(entry.signed)


@dataclass(frozen=True)
class Entry:
    name: str
    kind: Kind
    block: str
    meaning: str
    terms: Callable[[Spans], list[Span]] = lambda f: []
    signed: bool = False
    complex: bool = False
    count: Count | None = None
    used: Callable[[Structure], bool] = lambda structure: True


def _complex(
    name: str,
    block: str,
    meaning: str,
    terms: Callable[[Spans], list[Span]],
    count: Count | None = None,
) -> Entry:
    return Entry(name, "point", block, meaning, terms, signed=True, complex=True, count=count)


def _weighted(span: Span, weights: list[int] | tuple[int, ...]) -> Span:
    return reduce(add, (span * weight for weight in weights))


def _transformed(f: Spans) -> list[Span]:
    rows = cosine_codes(f.size).tolist()
    return [reduce(or_, (_weighted(f.x, row) for row in rows)).scaled(-f.cosine.frac)]


def _bin_gain(f: Spans) -> Span:
    log2 = f.bin_gain_log2
    return Span(1, 1 << (log2.high - log2.low), -log2.low)


def _coefficient(f: Spans, row: int) -> Span:
    """A row of B·q: the coefficient of ν², ν or 1."""
    return _weighted(f.q_tap, DOUBLED_BASIS[f.size.order][row]).scaled(-1)


def _slope(f: Spans) -> list[Span]:
    terms = [_coefficient(f, 0).scaled(1) * f.nu, _coefficient(f, 1)]
    return [term.scaled(-f.size.knot_log2) for term in terms]


def _phi(f: Spans) -> list[Span]:
    per_knot = f.slope.scaled(f.size.knot_log2)
    halves = [(term * f.nu).scaled(-1) for term in (per_knot, _coefficient(f, 1))]
    return [*halves, _coefficient(f, 2)]


def _dq(f: Spans) -> list[Span]:
    powers = (f.nu_square, f.nu, Span(1, 1))
    rows = [Span(min(row), max(row), 1) for row in DOUBLED_BASIS[f.size.order]]
    return [f.q_step * power * row for power, row in zip(powers, rows, strict=True)]


def _nu(f: Spans) -> list[Span]:
    bits = f.r.frac + f.size.knot_log2
    return [Span(0, (1 << bits) - 1, bits)]


def _reciprocal(f: Spans) -> Span:
    return Span(1, 1 << f.norm.width, f.norm.width - f.norm.frac)


def _excess(f: Spans) -> list[Span]:
    return [f.w_tap.magnitude() * (2 * f.size.taps), -f.rho]


def _dot(a: Span, b: Span, count: int = 1) -> Span:
    """Either part of a sum of `count` complex products."""
    return (a * b + (a * b | -(a * b))) * count


_BIT = Span(0, 1)
_ONE_OR_HALF = Span(1, 2, 1)

# fmt: off
_ENTRIES = (
    Entry("x", "input", "core", "Tx sample", signed=True, complex=True),
    Entry("y", "input", "core", "Rx sample", signed=True, complex=True),
    Entry("adapt", "derived", "core", "not frozen", lambda f: [_BIT]),
    Entry("mu", "control", "core", "μ, the step size"),
    Entry("tau", "control", "core", "τ, the spline's step over the filter's"),
    Entry("xi", "control", "core", "ξ, the step's regulariser"),
    Entry("rho", "control", "core", "ρ, the limiter's threshold"),
    Entry("notch", "control", "core", "α, one minus the DC notch's pole"),
    Entry("bin_gain_log2", "control", "core", "log2 of each bin's gain", signed=True, count="taps"),

    Entry("cosine", "constant", "transform", "D, the transform's matrix", signed=True),
    _complex("u", "transform", "D·x", _transformed, "taps"),

    _complex("w_tap", "fir", "w at the multipliers", lambda f: [f.w], "taps"),
    _complex("s", "fir", "wᵀu", lambda f: [_dot(f.w_tap, f.u, f.size.taps)]),
    Entry("r", "point", "envelope", "abs(s)²", lambda f: [f.s.squared() * 2]),

    Entry("index", "derived", "spline", "ι, the segment", lambda f: [Span(0, f.size.segments - 1)]),
    Entry("nu", "derived", "spline", "ν, the place in the segment", _nu),
    _complex("q_tap", "spline", "the segment's q at the multipliers", lambda f: [f.q], "order"),
    _complex("slope", "spline", "dφ/dr", _slope),
    _complex("phi", "spline", "φ, the spline's value", _phi),

    _complex("replica", "notch", "φ without its DC", lambda f: [f.phi, -f.dc]),
    _complex("dc", "notch", "the DC estimate", lambda f: [f.dc, f.notch * f.replica]),
    _complex("e", "error", "y − replica", lambda f: [f.y, -f.replica]),

    Entry("slope_power", "point", "step", "abs(slope)²", lambda f: [f.slope.squared() * 2]),
    Entry("norm", "point", "step", "the step's denominator",
          lambda f: [(f.r * f.slope_power).scaled(1 + f.size.energy_log2), f.tau.scaled(-1), f.xi]),
    Entry("exponent", "derived", "step", "bit length of norm", lambda f: [Span(0, f.norm.width)]),
    Entry("drive", "point", "step", "2·Re(e*·slope) / norm",
          lambda f: [(f.e * f.slope * 2).scaled(1) * _reciprocal(f)], signed=True),
    _complex("mu_s", "step", "μ·s", lambda f: [f.mu * f.s]),
    _complex("w_step", "step", "drive·μ·s", lambda f: [f.drive * f.mu_s]),
    Entry("tau_mu", "point", "step", "τ·μ", lambda f: [f.tau * f.mu]),
    _complex("q_step", "step", "τ·μ·e / norm", lambda f: [f.tau_mu * f.e * _reciprocal(f)]),

    Entry("excess", "derived", "limiter", "‖w‖₁ − ρ", _excess),
    Entry("halve", "derived", "limiter", "the limiter fires", lambda f: [_BIT]),

    Entry("nu_square", "point", "spline", "ν²", lambda f: [f.nu.squared()],
          used=lambda structure: structure.order == 3),
    _complex("dq", "spline", "Δq of the segment", _dq, "order"),
    _complex("q", "spline", "the control points", lambda f: [f.q, f.dq], "control_points"),
    _complex("v", "whitener", "u times its bin gain", lambda f: [f.u * _bin_gain(f)], "taps"),
    _complex("dw", "fir", "Δw = w_step·v*", lambda f: [_dot(f.w_step, f.v)], "taps"),
    _complex("w", "fir", "the weights",
             lambda f: [f.w * _ONE_OR_HALF, f.dw * _ONE_OR_HALF], "taps"),
)
# fmt: on

SIGNALS = {entry.name: entry for entry in _ENTRIES}
