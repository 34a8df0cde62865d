"""What is measured on one run. Each function ends in the arguments `duplexer` and `seed`."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray
from scipy.signal import welch

from wsaf_model import Config, textbook
from wsaf_model.ports import Samples
from wsaf_model.radio import SAMPLE_RATE, Scenario
from wsaf_model.radio.carrier import BLOCKS
from wsaf_model.radio.notch import POLE
from wsaf_model.textbook.priors import dct_matrix

from . import tuned
from .curves import CURVES, DUPLEXERS, LEVELS_DBM, OPERATING_DBM, PROBES, TRACED_DBM, Curve
from .trials import SYMBOL_EDGES, WINDOW, Trial, leakage_taps, orders, trial

Values = Mapping[str, ArrayLike]
Tuned = Mapping[int, tuned.Settings]

NORM_STEP = 512  # samples
SPECTRUM_BINS = 128
MODES = 4
ALLOCATIONS = (1, 3, 6, 10, 25, 40, 55, 70, 85, 100)
RATES = (SAMPLE_RATE, 2 * SAMPLE_RATE)
CONSTRAINTS: dict[str, dict[str, Any]] = {
    "none": {"constraint": "none"},
    "weak": {"constraint": "penalty", "epsilon": 0.01},
    "strong": {"constraint": "penalty", "epsilon": 0.1},
    "limiter": {"constraint": "limiter"},
}
_PRESETS = ("paper", "live")
_PRINTED_START = 0.1  # the paper's deviation, which puts the norm over its target


@dataclass(frozen=True)
class Plan:
    """The duplexers, and the runs on each."""

    duplexers: tuple[int, ...]
    runs: int
    few_runs: int
    """For KRLS, as in the paper, and for the probes."""
    allocation_runs: int


FULL = Plan(DUPLEXERS, runs=50, few_runs=5, allocation_runs=5)
QUICK = Plan(DUPLEXERS[:3], runs=3, few_runs=1, allocation_runs=1)


@dataclass(frozen=True)
class Measurement:
    function: Callable[[int, int], Values]
    runs: int
    presets: tuple[str, ...] = ()
    """Their text. A study notices edits to Python alone, and must not keep an older preset's."""


def measurements(plan: Plan) -> dict[str, Measurement]:
    """Everything that the page shows, by name."""
    table, presets = tuned.load(), tuple(Config.preset(name).to_toml() for name in _PRESETS)

    def on(name: str, function: Callable[..., Values]) -> Measurement:
        runs = plan.few_runs if CURVES[name].system == "krls" or name in PROBES else plan.runs
        return Measurement(partial(function, CURVES[name], table.get(name, {})), runs, presets)

    return {
        **{f"sinr/{name}": on(name, sinr) for name in CURVES},
        **{f"references/{name}": on(name, references) for name in ("ci", "cio")},
        **{f"nmse/{name}": on(name, nmse) for name in ("cio", "cio-plain", "krls", *_PRESETS)},
        **{f"spectra/{name}": on(name, spectra) for name in ("cio", *_PRESETS)},
        "norm": on("ci", norm),
        "modes": Measurement(modes, plan.few_runs),
        "allocation/live": Measurement(allocation, plan.allocation_runs, presets),
    }


def sinr(curve: Curve, settings: Tuned, duplexer: int, seed: int) -> Values:
    """At each level, with the share of what is left that lies at symbol boundaries."""
    values: dict[str, list[float]] = defaultdict(list)
    for level in LEVELS_DBM:
        run = trial(curve.variant, level, duplexer, seed)
        options = _options(curve, settings, level)
        if curve.system == "krls":
            output = run.through(krls := textbook.Krls(**options))
            values["entries"].append(krls.entries)
        else:
            output = run.output(curve.system, **options)
        left, (*_, boundaries) = abs(run.interference(output)[WINDOW]) ** 2, run.inputs
        values["sinr_db"].append(run.sinr_db(output))
        values["at_boundaries"].append(left[boundaries[WINDOW]].sum() / left.sum())
    return values


def references(curve: Curve, _: Tuned, duplexer: int, seed: int) -> Values:
    """The SINR with no replica, and with two fixed ones that are given the true leakage."""
    values: dict[str, list[float]] = defaultdict(list)
    for level in LEVELS_DBM:
        run = trial(curve.variant, level, duplexer, seed)
        rx, imd = run.known.rx, run.interference(run.known.rx)
        imd2 = orders(curve.variant.pa, curve.variant.dip, duplexer, seed)[1][0, : len(rx)]
        fit = np.vdot(imd2[WINDOW], imd[WINDOW]) / np.vdot(imd2[WINDOW], imd2[WINDOW])
        notched_away = (1 - POLE) * (np.cumsum(imd) - imd)
        replicas = {
            "sinr_db": 0,
            "imd2_alone_db": fit * imd2,
            "no_notch_db": imd + notched_away - notched_away[WINDOW].mean(),
        }
        for name, replica in replicas.items():
            values[name].append(run.sinr_db(rx - replica))
    return values


def nmse(curve: Curve, settings: Tuned, duplexer: int, seed: int) -> Values:
    """In each symbol, so that every point has one boundary, as a share of the mean IMD power."""
    run = trial(curve.variant, TRACED_DBM, duplexer, seed, int(SYMBOL_EDGES[-1]))
    left = run.interference(run.output(curve.system, **_options(curve, settings, TRACED_DBM)))
    before = np.mean(abs(run.interference(run.known.rx)[WINDOW]) ** 2)
    energies = np.add.reduceat(abs(left) ** 2, SYMBOL_EDGES[:-1])
    return {"nmse": energies / np.diff(SYMBOL_EDGES) / before}


def spectra(curve: Curve, settings: Tuned, duplexer: int, seed: int) -> Values:
    """A preset gives only what it leaves of the distortion."""
    run = trial(curve.variant, OPERATING_DBM, duplexer, seed)
    output = run.output(curve.system, **_options(curve, settings, OPERATING_DBM))
    parts = {"residual": run.interference(output)}
    if curve.tuned:
        known = run.known
        parts |= {"rx": known.rx, "wanted": known.wanted, "noise": known.noise, "output": output}
    return {name: _density(part[WINDOW]) for name, part in parts.items()}


def norm(curve: Curve, settings: Tuned, duplexer: int, seed: int) -> Values:
    """‖w‖₁ at the start and after each step, under each constraint with ρ = 1."""
    run = trial(curve.variant, TRACED_DBM, duplexer, seed)
    options = _options(curve, settings, TRACED_DBM) | {"start": _PRINTED_START, "rho": 1}
    values = {}
    for name, constraint in CONSTRAINTS.items():
        saf: Any = run.filter(curve.system, **options, **constraint)
        values[name] = [abs(saf.w).sum()]
        for block in zip(*(part.reshape(-1, NORM_STEP) for part in run.inputs), strict=True):
            saf.process(*block)
            values[name].append(abs(saf.w).sum())
    return values


def modes(duplexer: int, seed: int) -> Values:
    """The strongest eigenvectors of the filter's input: their powers, and shares of the leakage.

    LMS learns each at a rate that follows its power. The transform has no floor here, so it
    whitens as far as it can.
    """
    run, taps = trial(CURVES["cio"].variant, OPERATING_DBM, duplexer, seed), textbook.Filter.taps
    x = run.inputs[0]
    leakage = np.convolve(run.known.tx, leakage_taps(duplexer, dip=False))[taps - 1 : len(x)]
    plain = sliding_window_view(x, taps)[:, ::-1]
    transformed = plain @ dct_matrix(taps).T / np.sqrt(textbook.bin_powers(x))
    values: dict[str, NDArray[Any]] = {}
    for name, lines in (("plain", plain), ("transformed", transformed)):
        directions, sizes, _ = np.linalg.svd(lines, full_matrices=False)
        shares = abs(leakage @ directions.conj()) ** 2 / np.vdot(leakage, leakage).real
        values |= {f"{name}_power": (sizes / sizes[0]) ** 2, f"{name}_leakage": shares}
    return {name: value[:MODES] for name, value in values.items()}


def allocation(duplexer: int, seed: int) -> Values:
    """`live` on the realistic receiver, in the third millisecond, as [rate, allocation]."""
    before, after = np.empty((2, len(RATES), len(ALLOCATIONS)))
    for i, j in np.ndindex(before.shape):
        signals = Scenario(
            duplexer=duplexer,
            seed=seed,
            sample_rate=RATES[i],
            oversampled=True,
            blocks=ALLOCATIONS[j],
            first_block=min(Scenario.first_block, BLOCKS - ALLOCATIONS[j]),
        ).generate(3)
        run, last = Trial(signals, len(signals)), slice(len(signals) * 2 // 3, None)
        before[i, j], after[i, j] = (run.sinr_db(x, last) for x in (signals.rx, run.output("live")))
    return {"input_db": before, "sinr_db": after}


def _options(curve: Curve, settings: Tuned, level: int) -> dict[str, Any]:
    return {**curve.options, **settings[level]} if curve.tuned else {}


def _density(x: Samples) -> NDArray[np.float64]:
    """In mW/MHz, from the lowest frequency up."""
    _, density = welch(
        x, SAMPLE_RATE / 1e6, nperseg=SPECTRUM_BINS, detrend=False, return_onesided=False
    )
    return np.fft.fftshift(density)
