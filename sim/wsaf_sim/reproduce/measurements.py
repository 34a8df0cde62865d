"""What is measured on one run. Each function ends in the arguments `duplexer` and `seed`."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray
from scipy.signal import welch

from wsaf_model import textbook
from wsaf_model.ports import Samples
from wsaf_model.radio import SAMPLE_RATE, Scenario
from wsaf_model.radio.carrier import BLOCKS
from wsaf_model.textbook.priors import dct_matrix
from wsaf_model.textbook.stream import Reals

from . import krls_batch, lms_batch, tuned
from .curves import CURVES, DUPLEXERS, Curve, Variant
from .draws import ORDERS, PATHS, Draw, draw, energies, mix_of
from .receivers import LEVELS_DBM, OPERATING_DBM, OUR_CELLS, OURS, TRACED_DBM, Cell
from .trials import SYMBOL_EDGES, WINDOW, Trial, leakage_taps, trial

Values = Mapping[str, ArrayLike]
Tuned = Mapping[str, tuned.Settings]

ELSEWHERE = "_elsewhere"  # ends the name of a value on the map's other receivers
STARTS = 18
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
PRESETS = ("paper", "live", "radio")
_PRINTED_START = 0.1  # the paper's deviation, which puts the norm over its target
_OPERATING, _TRACED = Cell(OURS, OPERATING_DBM), Cell(OURS, TRACED_DBM)


@dataclass(frozen=True)
class Plan:
    """The duplexers, and the runs on each."""

    duplexers: tuple[int, ...]
    runs: int
    few_runs: int
    """For KRLS, and for what needs little averaging."""
    fewest_runs: int
    """For a preset on every receiver, or on every allocation."""


FULL = Plan(DUPLEXERS, runs=20, few_runs=3, fewest_runs=2)
QUICK = Plan(DUPLEXERS[:3], runs=3, few_runs=1, fewest_runs=1)


@dataclass(frozen=True)
class Measurement:
    function: Callable[[int, int], Values]
    runs: int


def measurements(plan: Plan) -> dict[str, Measurement]:
    """Everything that the page shows, by name."""
    table = tuned.load()

    def on(name: str, function: Callable[..., Values], few: bool = False) -> Measurement:
        curve, runs = CURVES[name], plan.runs
        if few or curve.system in ("krls", "radio"):
            runs = plan.few_runs
        if curve.mapped and not curve.tuned:
            runs = plan.fewest_runs
        return Measurement(partial(function, curve, table.get(name, {})), runs)

    return {
        **{f"sinr/{name}": on(name, sinr) for name in CURVES},
        **{f"references/{name}": on(name, references) for name in ("ci", "cio")},
        "starts": on("ci", starts),
        **{f"nmse/{name}": on(name, nmse) for name in ("cio", "cio-plain", "krls", *PRESETS)},
        **{f"spectra/{name}": on(name, spectra, few=True) for name in ("cio", *PRESETS)},
        "norm": on("ci", norm, few=True),
        "modes": Measurement(modes, plan.few_runs),
        "allocation/live": Measurement(partial(allocation, "live", RATES), plan.fewest_runs),
        "allocation/radio": Measurement(partial(allocation, "radio", RATES[:1]), plan.fewest_runs),
    }


def traced_cells(curve: Curve) -> list[Cell]:
    """Those of `nmse`. The paper makes no claim on the convergence of KRLS."""
    cells = OUR_CELLS if curve.system == "krls" else curve.cells
    return [cell for cell in cells if cell.level_dbm == TRACED_DBM]


def sinr(curve: Curve, settings: Tuned, duplexer: int, seed: int) -> Values:
    """In each cell, with the share of what is left that lies at symbol boundaries."""
    one = draw(curve.variant.pa, duplexer, seed)
    left, values = _imd_left(curve, settings, curve.cells, one)
    share = left[one.at_boundary].sum(axis=0) / left[one.in_window].sum(axis=0)
    return _by_receiver({**values, "sinr_db": one.sinr_db(left), "at_boundaries": share})


def references(curve: Curve, _: Tuned, duplexer: int, seed: int) -> Values:
    """The SINR with no replica, and with two fixed ones that are given the true leakage."""
    one, mix = draw(curve.variant.pa, duplexer, seed), mix_of(curve.cells, curve.variant.q_scale)
    imd = one.sources[:, : ORDERS * len(PATHS)].reshape(-1, len(PATHS), ORDERS)
    imd2 = imd[:, :, :1]
    fit = (imd2 * imd)[WINDOW].sum(axis=0, dtype=float) / (imd2**2)[WINDOW].sum(axis=0, dtype=float)
    notched_away = imd - imd[:, [PATHS.index(("mean", dip_db)) for _, dip_db in PATHS]]
    lefts = {
        "sinr_db": imd,
        "imd2_alone_db": imd - fit * imd2,
        "no_notch_db": notched_away - notched_away[WINDOW].mean(axis=0),
    }
    products = {name: one.products(left.reshape(len(imd), -1)) for name, left in lefts.items()}
    return _by_receiver(
        {name: one.sinr_db(energies(p, mix[: p.shape[1]])) for name, p in products.items()}
    )


def starts(curve: Curve, settings: Tuned, duplexer: int, seed: int) -> Values:
    """On our receiver, from random starts that stay the same in all runs, as [start, level]."""
    one = draw(curve.variant.pa, duplexer, seed)
    runs = [(c, settings[c.name] | {"start_seed": k}) for k in range(STARTS) for c in OUR_CELLS]
    return {"sinr_db": one.sinr_db(lms_batch.imd_left(curve, one, runs)).reshape(STARTS, -1)}


def nmse(curve: Curve, settings: Tuned, duplexer: int, seed: int) -> Values:
    """In each symbol, so that every point has one boundary, as a share of the mean IMD power."""
    one, cells = draw(curve.variant.pa, duplexer, seed, int(SYMBOL_EDGES[-1])), traced_cells(curve)
    left = one.by_symbol(_imd_left(curve, settings, cells, one)[0])
    imd = one.sources[WINDOW, : ORDERS * len(PATHS)]
    before = np.mean(abs(imd @ mix_of(cells, curve.variant.q_scale)[: imd.shape[1]]) ** 2, axis=0)
    ours, *others = (left / before).T / np.diff(SYMBOL_EDGES)
    return {"nmse": ours, **({f"nmse{ELSEWHERE}": others} if others else {})}


def spectra(curve: Curve, settings: Tuned, duplexer: int, seed: int) -> Values:
    """A preset gives only what it leaves of the distortion."""
    run = trial(curve.variant, _OPERATING, duplexer, seed)
    output = run.output(curve.system, **options_for(curve, settings, _OPERATING, seed))
    parts = {"residual": run.interference(output)}
    if curve.tuned:
        known = run.known
        parts |= {"rx": known.rx, "wanted": known.wanted, "noise": known.noise, "output": output}
    return {name: _density(part[WINDOW]) for name, part in parts.items()}


def norm(curve: Curve, settings: Tuned, duplexer: int, seed: int) -> Values:
    """‖w‖₁ at the start and after each step, under each constraint with ρ = 1."""
    run = trial(curve.variant, _TRACED, duplexer, seed)
    printed = {_TRACED.name: settings[_TRACED.name] | {"start": _PRINTED_START, "rho": 1}}
    options = options_for(curve, printed, _TRACED, seed)
    values = {}
    for name, constraint in CONSTRAINTS.items():
        saf: Any = run.filter(curve.system, **options, **constraint)
        values[name] = [abs(saf.w).sum()]
        for piece in zip(*(part.reshape(-1, NORM_STEP) for part in run.inputs), strict=True):
            saf.process(*piece)
            values[name].append(abs(saf.w).sum())
    return values


def modes(duplexer: int, seed: int) -> Values:
    """The strongest eigenvectors of the filter's input: their powers, and shares of the leakage.

    LMS learns each at a rate that follows its power. The transform has no floor here, so it
    whitens as far as it can.
    """
    run, taps = trial(Variant(), _OPERATING, duplexer, seed), textbook.Filter.taps
    x = run.inputs[0]
    leakage = np.convolve(run.known.tx, leakage_taps(duplexer, dip_db=0))[taps - 1 : len(x)]
    plain = sliding_window_view(x, taps)[:, ::-1]
    transformed = plain @ dct_matrix(taps).T / np.sqrt(textbook.bin_powers(x))
    values: dict[str, NDArray[Any]] = {}
    for name, lines in (("plain", plain), ("transformed", transformed)):
        directions, sizes, _ = np.linalg.svd(lines, full_matrices=False)
        shares = abs(leakage @ directions.conj()) ** 2 / np.vdot(leakage, leakage).real
        values |= {f"{name}_power": (sizes / sizes[0]) ** 2, f"{name}_leakage": shares}
    return {name: value[:MODES] for name, value in values.items()}


def allocation(preset: str, rates: Sequence[float], duplexer: int, seed: int) -> Values:
    """On the realistic receiver, in the third millisecond, as [rate, allocation]."""
    before, after = np.empty((2, len(rates), len(ALLOCATIONS)))
    for i, j in np.ndindex(before.shape):
        signals = Scenario(
            duplexer=duplexer,
            seed=seed,
            sample_rate=rates[i],
            oversampled=True,
            blocks=ALLOCATIONS[j],
            first_block=min(Scenario.first_block, BLOCKS - ALLOCATIONS[j]),
        ).generate(3)
        run, last = Trial(signals, len(signals)), slice(len(signals) * 2 // 3, None)
        before[i, j], after[i, j] = (run.sinr_db(x, last) for x in (signals.rx, run.output(preset)))
    return {"input_db": before, "sinr_db": after}


def options_for(curve: Curve, settings: Tuned, cell: Cell, seed: int) -> dict[str, Any]:
    """What makes the textbook's filter, or a preset, the one that the curve has in this run."""
    options = curve.options_in(cell) | settings.get(cell.name, {})
    if "start" in options and "start_tap" not in options:
        options["start"] = tuple(options["start"] * lms_batch.first_weights(curve, seed))
    return options


def _imd_left(
    curve: Curve, settings: Tuned, cells: Sequence[Cell], one: Draw
) -> tuple[Reals, Values]:
    """Its energy as [interval, cell], and what else the system shows."""
    if not curve.tuned:
        runs = (trial(curve.variant, c, one.duplexer, one.seed, len(one.sources)) for c in cells)
        lefts = [
            abs(run.interference(run.output(curve.system, **curve.options_in(cell)))) ** 2
            for cell, run in zip(cells, runs, strict=True)
        ]
        return np.add.reduceat(lefts, one.edges[:-1], axis=1).T, {}
    batch = [(cell, settings[cell.name]) for cell in cells]
    if curve.system == "krls":
        left, entries = krls_batch.imd_left(curve, one, batch)
        return left, {"entries": entries}
    return lms_batch.imd_left(curve, one, batch), {}


def _by_receiver(by_cell: Values) -> Values:
    """A plain name holds the levels of one receiver, whether or not its curve is on the map."""
    values = {}
    for name, value in by_cell.items():
        values[name], others = np.split(np.asarray(value), [len(LEVELS_DBM)])
        if others.size:
            values[name + ELSEWHERE] = others
    return values


def _density(x: Samples) -> NDArray[np.float64]:
    """In mW/MHz, from the lowest frequency up."""
    _, density = welch(
        x, SAMPLE_RATE / 1e6, nperseg=SPECTRUM_BINS, detrend=False, return_onesided=False
    )
    return np.fft.fftshift(density)
