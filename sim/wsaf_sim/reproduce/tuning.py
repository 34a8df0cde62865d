"""Tunes each textbook filter for each level, on seeds of its own. `make tune` runs this."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ..files import atomic_write
from ..studies import Study
from .curves import DUPLEXERS, LEVELS_DBM, OPERATING_DBM, Curve
from .trials import trial

VERSION = 1
FILE = Path(__file__).with_name("tuned.json")
FIRST_SEED = 1_000_000  # the reported runs stay below it

Settings = dict[str, float]

# For each option that is tuned: the first guess, and the bounds.
_SPLINE = {
    "mu": (0.02, 1e-5, 0.5),
    "tau": (77, 0.1, 1e5),
    "xi": (8.5, 1e-3, 1e5),
    "start": (0.025, 1e-3, 0.15),
    "bin_floor": (0.2, 1e-4, 30),
}
_RANGES = {
    "ci-wsaf": _SPLINE,
    "cio-wsaf": _SPLINE,
    "im2lms": {"mu": (0.02, 1e-6, 1), "xi": (1, 1e-4, 1e3), "start": (0.025, 1e-4, 0.3)},
    "krls": {"sigma": (16, 4, 500), "threshold": (1e-4, 1e-8, 0.1), "wait": (1000, 1, 2208)},
}
_EVALUATIONS = 11  # for each option; twice as many at the first level, which has no neighbour
_FIRST_STEP = np.log(2.5)


@dataclass(frozen=True)
class Search:
    curve: Curve
    level_dbm: int
    guess: Mapping[str, float]
    evaluations: int

    def best(self) -> Settings:
        """By Nelder and Mead's method, on the options' logarithms."""
        from scipy.optimize import minimize  # slow to import

        bounds = np.log([_RANGES[self.curve.system][name][1:] for name in self.guess])
        guess = np.log(list(self.guess.values())).clip(*bounds.T)
        inwards = np.where(guess < bounds.mean(axis=1), _FIRST_STEP, -_FIRST_STEP)
        simplex = np.vstack([guess, guess + np.diag(inwards)])
        budget = {"maxfev": self.evaluations * len(guess), "initial_simplex": simplex}
        found = minimize(self._loss, guess, method="Nelder-Mead", bounds=bounds, options=budget)
        return self._settings(found.x)

    def _loss(self, logarithms: Any) -> float:
        """The mean SINR, negated, over the same few runs each time."""
        options = {**self.curve.options, **self._settings(logarithms)}
        paths = DUPLEXERS * (1 if self.curve.system == "krls" else 2)
        runs = [trial(self.curve, self.level_dbm, d, FIRST_SEED + i) for i, d in enumerate(paths)]
        return -float(np.mean([r.sinr_db(r.output(self.curve.system, **options)) for r in runs]))

    def _settings(self, logarithms: Any) -> Settings:
        values = zip(self.guess, np.exp(logarithms), strict=True)
        return {name: round(v) if name == "wait" else float(f"{v:.3g}") for name, v in values}


def tune(study: Study, curves: Mapping[str, Curve]) -> dict[str, dict[int, Settings]]:
    """From the operating level outwards, each level starting from its neighbour's result."""
    found: dict[str, dict[int, Settings]] = {name: {} for name in curves}
    with study.progress("tuning", len(LEVELS_DBM) * len(curves)):
        for level in sorted(LEVELS_DBM, key=lambda level: abs(level - OPERATING_DBM)):
            searches = [_search(curves[name], level, found[name]) for name in curves]
            for name, settings in zip(curves, study.map(Search.best, searches), strict=True):
                found[name][level] = settings
    return {name: dict(sorted(levels.items())) for name, levels in found.items()}


def _search(curve: Curve, level: int, found: Mapping[int, Settings]) -> Search:
    if found:
        return Search(curve, level, found[min(found, key=lambda n: abs(n - level))], _EVALUATIONS)
    guess = {name: float(first) for name, (first, *_) in _RANGES[curve.system].items()}
    if "bin_powers" in curve.options:
        del guess["bin_floor"]  # there is no transform
    return Search(curve, level, guess, 2 * _EVALUATIONS)


def load() -> dict[str, dict[int, Settings]]:
    """The committed settings, by curve and level."""
    curves = json.loads(FILE.read_text("utf-8"))["curves"]
    return {name: {int(k): v for k, v in levels.items()} for name, levels in curves.items()}


def _as_json(found: Mapping[str, Mapping[int, Settings]]) -> str:
    """One line for each level, so that the file reads as a table."""
    blocks = [
        f' "{name}": {{\n' + ",\n".join(f'  "{k}": {json.dumps(v)}' for k, v in levels.items())
        for name, levels in found.items()
    ]
    return f'{{"version": {VERSION}, "curves": {{\n' + "\n },\n".join(blocks) + "\n }\n}}\n"


def save(found: Mapping[str, Mapping[int, Settings]], path: Path) -> None:
    with atomic_write(path) as file:
        file.write(_as_json(found).encode())
