"""What is measured on one run. Each function ends in the arguments `duplexer` and `seed`."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wsaf_model import textbook
from wsaf_model.ports import Samples
from wsaf_model.radio import SAMPLE_RATE, SUBFRAME, Scenario, symbol_boundaries
from wsaf_model.radio.duplexer import TAPS, random_taps
from wsaf_model.radio.lte import BLOCKS
from wsaf_model.textbook.priors import covariance

from . import tuning
from .curves import CURVES, DUPLEXERS, LEVELS_DBM, OPERATING_DBM, TRACED_DBM, Curve
from .trials import LONGEST, WINDOW, Trial, trial
from .tuning import Settings

Values = Mapping[str, ArrayLike]
Tuned = Mapping[int, Settings]

BLOCK = 512  # samples in each point of a curve over time
SPECTRUM_BINS = 128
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
    krls_runs: int
    allocation_runs: int


FULL = Plan(DUPLEXERS, runs=50, krls_runs=5, allocation_runs=2)
QUICK = Plan(DUPLEXERS[:3], runs=3, krls_runs=1, allocation_runs=1)


@dataclass(frozen=True)
class Measurement:
    function: Callable[[int, int], Values]
    runs: int


def measurements(plan: Plan) -> dict[str, Measurement]:
    """Everything that the page shows, by name."""
    tuned = tuning.load()

    def on(name: str, function: Callable[..., Values]) -> Measurement:
        runs = plan.krls_runs if CURVES[name].system == "krls" else plan.runs
        return Measurement(partial(function, CURVES[name], tuned.get(name, {})), runs)

    return {
        **{f"sinr/{name}": on(name, sinr) for name in CURVES},
        **{f"input/{name}": on(name, uncancelled) for name in ("ci", "cio")},
        **{f"nmse/{name}": on(name, nmse) for name in ("cio", "cio-plain", "krls", *_PRESETS)},
        **{f"spectra/{name}": on(name, spectra) for name in ("cio", *_PRESETS)},
        "norm": on("ci", norm),
        "modes": Measurement(modes, plan.krls_runs),
        "allocation/live": Measurement(allocation, plan.allocation_runs),
    }


def sinr(curve: Curve, tuned: Tuned, duplexer: int, seed: int) -> Values:
    """At each level; for KRLS, with the size of its dictionary."""
    values: dict[str, list[float]] = {}
    for level in LEVELS_DBM:
        run, options = trial(curve, level, duplexer, seed), _options(curve, tuned, level)
        if curve.system == "krls":
            krls = textbook.Krls(**options)
            output = run.through_filter(krls, *run.ports())
            values.setdefault("entries", []).append(krls.entries)
        else:
            output = run.output(curve.system, **options)
        values.setdefault("sinr_db", []).append(run.sinr_db(output))
    return values


def uncancelled(curve: Curve, _: Tuned, duplexer: int, seed: int) -> Values:
    runs = (trial(curve, level, duplexer, seed) for level in LEVELS_DBM)
    return {"sinr_db": [run.sinr_db(run.known.rx) for run in runs]}


def nmse(curve: Curve, tuned: Tuned, duplexer: int, seed: int) -> Values:
    """In each block, as a share of the distortion's mean power."""
    run = trial(curve, TRACED_DBM, duplexer, seed, LONGEST)
    left = run.interference(run.output(curve.system, **_options(curve, tuned, TRACED_DBM)))
    before = np.mean(abs(run.interference(run.known.rx)) ** 2)
    return {"nmse": np.mean(abs(left.reshape(-1, BLOCK)) ** 2, axis=1) / before}


def spectra(curve: Curve, tuned: Tuned, duplexer: int, seed: int) -> Values:
    """A preset gives only what it leaves of the distortion."""
    run = trial(curve, OPERATING_DBM, duplexer, seed)
    output = run.output(curve.system, **_options(curve, tuned, OPERATING_DBM))
    parts = {"residual": run.interference(output)}
    if curve.tuned:
        known = run.known
        parts |= {"rx": known.rx, "wanted": known.wanted, "noise": known.noise, "output": output}
    return {name: _density(part[WINDOW]) for name, part in parts.items()}


def norm(curve: Curve, tuned: Tuned, duplexer: int, seed: int) -> Values:
    """‖w‖₁ at the start and after each block, under each constraint with ρ = 1."""
    run, freeze = trial(curve, TRACED_DBM, duplexer, seed), symbol_boundaries(SUBFRAME)
    x, y = run.ports()
    options = _options(curve, tuned, TRACED_DBM)
    options |= {"start": _PRINTED_START, "rho": 1, "bin_powers": textbook.bin_powers(x)}
    values = {}
    for name, constraint in CONSTRAINTS.items():
        saf = textbook.CiWsaf(**options, **constraint)
        values[name] = [abs(saf.w).sum()]
        for block in zip(*(part.reshape(-1, BLOCK) for part in (x, y, freeze)), strict=True):
            saf.process(*block)
            values[name].append(abs(saf.w).sum())
    return values


def modes(duplexer: int, seed: int) -> Values:
    """Each eigenvector of C_xx, strongest first: its share of the Tx, and of the leakage."""
    powers, vectors = np.linalg.eigh(covariance(Scenario(seed=seed).generate(1).tx, TAPS))
    leaked = powers * abs(random_taps(duplexer) @ vectors) ** 2
    return {"tx": powers[::-1] / powers.sum(), "leakage": leaked[::-1] / leaked.sum()}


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


def _options(curve: Curve, tuned: Tuned, level: int) -> dict[str, Any]:
    return {**curve.options, **tuned[level]} if curve.tuned else {}


def _density(x: Samples) -> NDArray[np.float64]:
    """In mW/MHz, from the lowest frequency up."""
    from scipy.signal import welch  # slow to import

    _, density = welch(
        x, SAMPLE_RATE / 1e6, nperseg=SPECTRUM_BINS, detrend=False, return_onesided=False
    )
    return np.fft.fftshift(density)
