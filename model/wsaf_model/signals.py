"""The table of named signals, in the order in which a sample passes them.

A *point* is a signal that loses bits. The configuration gives the format of each input, control,
constant and point; every other width is derived.
"""

from collections.abc import Sequence
from functools import partial, reduce
from operator import add, or_
from typing import Any

from . import constants as c
from .entry import Entry, Spans, Terms
from .fixed.formats import Span


def _point(name: str, block: str, meaning: str, terms: Terms, **more: Any) -> Entry:
    return Entry(name, "point", block, meaning, terms, **more)


def _derived(name: str, block: str, meaning: str, terms: Terms, **more: Any) -> Entry:
    return Entry(name, "derived", block, meaning, terms, **more)


_complex = partial(_point, signed=True, complex=True)


def _bit(f: Spans) -> list[Span]:
    return [Span(0, 1)]


def _count(f: Spans) -> list[Span]:
    return [Span(0, c.COUNTER_MODULUS - 1)]


def _weighted(span: Span, weights: Sequence[int]) -> Span:
    return reduce(add, (span * weight for weight in weights))


def _dot(a: Span, b: Span, count: int = 1) -> Span:
    """Either part of a sum of `count` complex products."""
    return (a * b + (a * b | -(a * b))) * count


def _average(old: Span, new: Span, log2: int) -> list[Span]:
    """One step of a running mean over 2^log2 samples."""
    return [(old * ((1 << log2) - 1)).scaled(-log2), new.scaled(-log2)]


def _transformed(f: Spans) -> list[Span]:
    rows = c.cosine_codes(f.size).tolist()
    return [reduce(or_, (_weighted(f.x, row) for row in rows)).scaled(-f.cosine.frac)]


def _r_held(f: Spans) -> list[Span]:
    return [Span(0, (f.size.segments << f.nu.frac) - 1, f.r.frac)]


def _nu(f: Spans) -> list[Span]:
    bits = f.r.frac + f.size.knot_log2
    return [Span(0, (1 << bits) - 1, bits)]


def _coefficient(f: Spans, row: int) -> Span:
    """A row of B·q: the coefficient of ν², ν or 1."""
    return _weighted(f.q_tap, c.DOUBLED_BASIS[f.size.order][row]).scaled(-1)


def _slope(f: Spans) -> list[Span]:
    terms = [_coefficient(f, 0).scaled(1) * f.nu, _coefficient(f, 1)]
    return [term.scaled(-f.size.knot_log2) for term in terms]


def _phi(f: Spans) -> list[Span]:
    per_knot = f.slope.scaled(f.size.knot_log2)
    halves = [(term * f.nu).scaled(-1) for term in (per_knot, _coefficient(f, 1))]
    return [*halves, _coefficient(f, 2)]


def _chord(f: Spans, power: int) -> list[Span]:
    return [_weighted(f.ab_tap, [1, -c.TREND_PIVOT]), f.ab_tap * f.r_held * power]


def _step_slope(f: Spans) -> Span:
    return f.trend_slope if f.size.trend else f.slope


def _norm(f: Spans) -> list[Span]:
    log2 = 1 + f.size.energy_log2
    floor = f.regulariser_late.scaled(log2) if f.size.step_control else f.tau.scaled(-1)
    return [(f.r * f.slope_power).scaled(log2), floor, f.xi]


def _reciprocal(f: Spans) -> Span:
    return Span(1, 1 << f.norm.width, f.norm.width - f.norm.frac)


def _drive(f: Spans) -> list[Span]:
    error = f.e_high if f.size.step_control else f.e
    return [(error * _step_slope(f) * 2).scaled(1) * _reciprocal(f)]


def _q_step(f: Spans) -> list[Span]:
    over_norm = _reciprocal(f).scaled(-f.norm.frac if f.size.step_control else 0)
    return [f.tau_mu * (f.e_centred if f.size.step_control else f.e) * over_norm]


def _evidence(f: Spans) -> list[Span]:
    one = 1 << c.GUARD_MARGIN_LOG2
    return [f.evidence, f.y_energy * Span(one - 1, one, c.GUARD_MARGIN_LOG2), -f.e_energy]


def _bin_size(f: Spans) -> list[Span]:
    return [f.bin_level, f.bin_fast.scaled(-1), Span.exactly(c.BIN_FLOOR)]


def _v(f: Spans) -> list[Span]:
    log2 = f.bin_estimate if f.size.online_bin_gains else f.bin_gain_log2
    return [f.u * Span(1, 1 << (log2.high - log2.low), -log2.low)]


def _dq(f: Spans) -> list[Span]:
    powers = (f.nu_square, f.nu, Span(1, 1))
    rows = [Span(min(row), max(row), 1) for row in c.DOUBLED_BASIS[f.size.order]]
    return [f.q_step * power * row for power, row in zip(powers, rows, strict=True)]


def _q(f: Spans) -> list[Span]:
    return [
        f.q,
        f.dq,
        (f.q * Span(-f.size.gain_control, 0)).scaled(-c.Q_LEAK_LOG2 * f.size.gain_control),
    ]


def _rescale_factor(f: Spans) -> Span:
    factors = Span(min(c.RESCALE_FACTORS), max(c.RESCALE_FACTORS), c.RESCALE_FRAC)
    return factors if f.size.gain_control else Span(0, 0)


def _dab(f: Spans) -> list[Span]:
    da = f.q_step * f.r_centred
    db = (f.q_step * Span(-1, 1)).scaled(c.B_STEP_LOG2)
    return [da, db, _rescale_factor(f) * _weighted(f.ab_tap, [-2, -2 * c.TREND_PIVOT])]


def _w(f: Spans) -> list[Span]:
    one_or_half = Span(1, 2, 1)
    return [term * one_or_half for term in (f.w, f.dw, f.w * _rescale_factor(f))]


# fmt: off
_ENTRIES = (
    Entry("x", "input", "core", "Tx sample", signed=True, complex=True),
    Entry("y", "input", "core", "Rx sample", signed=True, complex=True, clamps=True),
    Entry("adapt", "flag", "core", "not frozen"),
    Entry("bypass", "flag", "core", "the output is Rx"),
    Entry("clear", "flag", "core", "forget what was learnt"),
    Entry("mu", "control", "core", "μ, the step size"),
    Entry("tau", "control", "core", "τ, the curve's step over the filter's"),
    Entry("xi", "control", "core", "ξ, the step's regulariser"),
    Entry("rho", "control", "core", "ρ, the limiter's threshold"),
    Entry("notch", "control", "core", "α, one minus the DC notch's pole"),
    Entry("bin_gain_log2", "control", "core", "log2 of each bin's gain",
          signed=True, count="taps", when="fixed_bin_gains"),

    _derived("regulariser_late", "step_control", "regulariser, k_g + 1 samples ago",
             lambda f: [f.regulariser], when="step_control"),
    _derived("rx_exponent_late", "step_control", "rx_exponent, k_g + 1 samples ago",
             lambda f: [f.rx_exponent], when="step_control"),
    _derived("subtract_late", "guard", "subtract, k_g + 1 samples ago", _bit, when="weighs_harm"),

    _point("tx_level", "activity", "mean of abs(Re x) + abs(Im x)",
           lambda f: _average(f.tx_level, f.x.magnitude() * 2, f.time.tx_level),
           when="watches_tx", carried=True),
    _derived("learn", "activity", "Tx is on, and not frozen", _bit, when="watches_tx"),
    _derived("phase", "activity", "samples learnt in this block",
             lambda f: [Span(0, (1 << f.time.block) - 1)], when="watches_tx", carried=True),
    _derived("tick", "activity", "a block ends", _bit, when="watches_tx"),

    Entry("cosine", "constant", "transform", "D, the transform's matrix", signed=True),
    _complex("u", "transform", "D·x", _transformed, count="taps"),
    _complex("w_tap", "fir", "w at the multipliers", lambda f: [f.w], count="taps"),
    _complex("s", "fir", "wᵀu", lambda f: [_dot(f.w_tap, f.u, f.size.taps)]),

    _point("r", "envelope", "abs(s)²", lambda f: [f.s.squared() * 2]),
    _derived("r_held", "envelope", "r, stopped at the last knot", _r_held),
    _point("r_mean", "envelope", "mean of r_held",
           lambda f: _average(f.r_mean, f.r_held, f.time.r_mean), when="watches_r", carried=True),
    _derived("rescale", "gain_control", "0 within a block; at its end 1, 2 to grow w, 3 to shrink",
             lambda f: [Span(0, 3)], when="gain_control"),

    _derived("index", "spline", "ι, the segment", lambda f: [Span(0, f.size.segments - 1)]),
    _derived("nu", "spline", "ν, the place in the segment", _nu),
    _complex("q_tap", "spline", "the segment's q at the multipliers", lambda f: [f.q],
             count="order"),
    _complex("slope", "spline", "dφ/dr", _slope),
    _complex("phi", "spline", "φ, the spline's value", _phi),

    _complex("ab_tap", "trend", "a and b at the multipliers", lambda f: [f.ab],
             count="trend_terms", when="trend"),
    _complex("chord", "trend", "a + b·(r − 3)", lambda f: _chord(f, 1), when="trend"),
    _complex("trend_slope", "trend", "a + b·(2r − 3)", lambda f: _chord(f, 2), when="trend"),
    _complex("trend", "trend", "r·chord", lambda f: [f.chord * f.r_held], when="trend"),

    _complex("replica", "notch", "φ + trend, without their DC",
             lambda f: [f.phi, f.trend, -f.dc], carried=True, clamps=True),
    _complex("dc", "notch", "the DC estimate", lambda f: [f.dc, f.notch * f.replica], carried=True),
    _derived("rx_peak", "guard", "the largest part of y, fading", lambda f: [f.y.magnitude()],
             when="guard", carried=True),
    _complex("e", "error", "y − replica; the guard holds the replica within rx_peak",
             lambda f: [f.y, -f.replica, f.rx_peak * Span(-1, 1)]),
    _complex("out", "error", "e; y in bypass or when the guard says so", lambda f: [f.y],
             like="e"),

    _complex("e_high", "step", "e − (e_low + e_mean) / 2",
             lambda f: [f.e, -f.e_low.scaled(-1), -f.e_mean.scaled(-1)], when="step_control"),
    _complex("e_centred", "step", "e − e_mean", lambda f: [f.e, -f.e_mean], when="step_control"),
    _complex("e_low", "step", "short mean of e", lambda f: _average(f.e_low, f.e, c.E_LOW_LOG2),
             when="step_control", carried=True),
    _complex("e_mean", "step", "long mean of e; 0 without the notch",
             lambda f: _average(f.e_mean, f.e, f.time.e_mean), when="step_control", carried=True),
    _derived("e_before", "step", "e, which the two means take a sample late", lambda f: [f.e],
             complex=True, when="step_control", carried=True),
    _point("slope_power", "step", "abs(slope)²", lambda f: [_step_slope(f).squared() * 2]),
    _point("norm", "step", "the step's denominator", _norm),
    _derived("exponent", "step", "bit length of norm", lambda f: [Span(0, f.norm.width)]),
    _point("drive", "step", "2·Re(e*·slope) / norm",
           _drive, signed=True, clamps=True),
    _complex("mu_s", "step", "μ·s", lambda f: [f.mu * f.s]),
    _complex("w_step", "step", "drive·μ·s", lambda f: [f.drive * f.mu_s], clamps=True),
    _point("tau_mu", "step", "τ·μ", lambda f: [f.tau * f.mu]),
    _complex("q_step", "step", "τ·μ·e / norm", _q_step),

    _derived("excess", "limiter", "‖w‖₁ − ρ",
             lambda f: [f.w_tap.magnitude() * (2 * f.size.taps), -f.rho]),
    _derived("halve", "limiter", "the limiter fires", _bit),
    _derived("hold_off", "limiter", "samples until it may fire again",
             lambda f: [Span(0, f.size.k_g)], carried=True),

    _derived("idle", "recovery", "blocks since subtracting last helped",
             lambda f: [Span(0, 1 << f.time.restart)], when="recovery", carried=True),
    _derived("verdict_late", "recovery", "verdict, k_g + 1 samples ago", lambda f: [f.verdict],
             when="recovery"),
    _derived("doubt", "recovery", "blocks of grace, then blocks of poor cancelling since an upset",
             lambda f: [Span(0, 2 << f.time.doubt)], when="recovery", carried=True),
    _derived("limited", "recovery", "the limiter has fired in this block", _bit,
             when="recovery", carried=True),
    _derived("restart", "recovery", "back to the cold start", _bit),

    _point("y_energy", "monitor", "abs(y)²", lambda f: [f.y.squared() * 2], when="watches_power"),
    _point("e_energy", "monitor", "abs(e)²", lambda f: [f.e.squared() * 2], when="watches_power",
           like="y_energy"),
    _point("rx_power", "monitor", "mean power of Rx",
           lambda f: _average(f.rx_power, f.y_energy, f.time.power),
           when="watches_power", carried=True),
    _point("error_power", "monitor", "mean power of Rx minus the replica",
           lambda f: _average(f.error_power, f.e_energy, f.time.power),
           when="watches_power", like="rx_power", carried=True),

    _point("slow_power", "step_control", "long mean of error_power",
           lambda f: _average(f.slow_power, f.error_power, f.time.slow_power),
           when="step_control", carried=True),
    _derived("rising", "step_control", "error_power is over twice slow_power", _bit,
             when="step_control"),
    _derived("age", "step_control", "samples learnt since the error last rose",
             lambda f: [Span(0, c.TOP_GEAR << f.time.gear)], when="step_control", carried=True),
    _derived("gear", "step_control", "0 for the largest steps, up to 7 for the smallest",
             lambda f: [Span(0, c.TOP_GEAR)], when="step_control"),
    _point("regulariser", "step_control", "2·rx_power + 2^gear·error_power",
           lambda f: [f.rx_power.scaled(1), f.error_power * Span(1, 1 << c.TOP_GEAR)],
           when="step_control", carried=True),
    _point("rx_level", "step_control", "rx_power in the format of norm", lambda f: [f.rx_power],
           when="step_control", like="norm"),
    _derived("rx_exponent", "step_control", "bit length of rx_level",
             lambda f: [Span(0, f.norm.width)], when="step_control", carried=True),

    _point("evidence_cap", "guard", "how much evidence may count",
           lambda f: [f.error_power.scaled(f.time.guard)],
           signed=True, when="weighs_harm", like="evidence"),
    _point("evidence", "guard", "energy that subtracting has lately removed", _evidence,
           signed=True, when="weighs_harm", carried=True),
    _derived("subtract", "guard", "1 while subtracting the replica helps", _bit,
             when="weighs_harm", carried=True),

    _derived("verdict", "recovery", "0 while cancelling well, 1 poorly, 2 upset, 3 ruined",
             lambda f: [Span(c.GOOD, c.RUINED)], when="recovery", carried=True),

    _point("nu_square", "spline", "ν²", lambda f: [f.nu.squared()], when="quadratic"),
    _complex("dq", "spline", "Δq of the segment", _dq, count="order"),
    _complex("q", "spline", "the control points", _q, count="control_points", carried=True),

    _point("r_centred", "trend", "r_held − r_mean", lambda f: [f.r_held, -f.r_mean],
           signed=True, when="trend", clamps=True),
    _point("bend", "trend", "r·(r − 3)", lambda f: [f.r_held.squared(), f.r_held * -c.TREND_PIVOT],
           signed=True, when="trend"),
    _point("bend_mean", "trend", "mean of bend",
           lambda f: _average(f.bend_mean, f.bend, f.time.r_mean),
           signed=True, when="trend", carried=True),
    _complex("dab", "trend", "Δa and Δb", _dab, count="trend_terms", when="trend"),
    _complex("ab", "trend", "the trend's a and b", lambda f: [f.ab, f.dab],
             count="trend_terms", when="trend", carried=True, clamps=True),

    _derived("u_size", "bin_estimator", "abs(Re u) + abs(Im u)", lambda f: [f.u.magnitude() * 2],
             count="taps", when="online_bin_gains"),
    _point("bin_level", "bin_estimator", "mean of u_size",
           lambda f: _average(f.bin_level, f.u_size, f.time.bin_level),
           count="taps", when="online_bin_gains", carried=True),
    _point("bin_fast", "bin_estimator", "short mean of u_size",
           lambda f: _average(f.bin_fast, f.u_size, f.time.bin_fast),
           count="taps", when="online_bin_gains", carried=True),
    _point("bin_size", "bin_estimator", "max(bin_level, bin_fast / 2) + 3/64", _bin_size,
           count="taps", when="online_bin_gains"),
    _derived("bin_estimate", "bin_estimator", "log2 of each bin's gain",
             lambda f: [Span(*c.BIN_GAIN_RANGE)], count="taps", when="online_bin_gains"),
    _complex("v", "whitener", "u times its bin gain", _v, count="taps", clamps=True),

    _complex("dw", "fir", "Δw = w_step·v*", lambda f: [_dot(f.w_step, f.v)], count="taps"),
    _complex("w", "fir", "the weights", _w, count="taps", carried=True),

    _derived("clip_count", "counters", "samples with x or y at full scale", _count, carried=True),
    _derived("saturation_count", "counters", "samples with s, φ, the replica or e at full scale",
             _count, carried=True),
    _derived("limiter_count", "counters", "times that the weights were halved", _count,
             carried=True),
    _derived("restart_count", "counters", "returns to the cold start", _count, carried=True),
)
# fmt: on

SIGNALS = {entry.name: entry for entry in _ENTRIES}
