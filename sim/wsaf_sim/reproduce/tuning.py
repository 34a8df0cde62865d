"""Tunes each textbook filter for each level, on seeds of its own. `make tune` runs this."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
from scipy.optimize import minimize

from wsaf_model import InputError
from wsaf_model.radio import Scenario
from wsaf_model.textbook import bin_powers

from ..support.studies import Study
from .curves import DUPLEXERS, LEVELS_DBM, OPERATING_DBM, Curve
from .trials import trial
from .tuned import Settings, Table

FIRST_SEED = 1_000_000  # the reported runs stay below it
_DIVERGED_DB = -100.0
_RHO = 3.0  # the paper's, for an input of unit power

# For each option that is tuned: the first guess, and the bounds.
_SPLINE = {
    "mu": (0.04, 1e-5, 1),
    "tau": (300, 0.1, 1e5),
    "xi": (100, 1e-3, 1e5),
    "start": (0.03, 1e-3, 0.2),
    "bin_floor": (0.5, 1e-4, 30),
}
_RANGES = {
    "ci-wsaf": _SPLINE,
    "cio-wsaf": _SPLINE,
    "im2lms": {"mu": (0.1, 1e-6, 1), "xi": (20, 1e-4, 1e4), "start": (0.04, 1e-4, 0.3)},
    "krls": {"sigma": (16, 2, 500), "threshold": (1e-4, 1e-8, 0.1), "wait": (1000, 50, 2208)},
}


@dataclass(frozen=True)
class Search:
    """From the best of the `guesses`, in a trust region on the options' logarithms."""

    curve: Curve
    level_dbm: int
    guesses: tuple[Settings, ...]
    radius: float
    evaluations: int
    """For each option."""

    def best(self) -> Settings:
        names = list(self.guesses[0])

        def values_at(logarithms: Any) -> tuple[float, ...]:
            return tuple(map(_rounded, np.exp(logarithms)))

        @cache
        def loss(values: tuple[float, ...]) -> float:
            return -self.sinr_db(dict(zip(names, values, strict=True)))

        guesses: list[tuple[float, ...]] = [tuple(g[name] for name in names) for g in self.guesses]
        guess = min(guesses, key=loss)
        if not self.evaluations:
            return dict(zip(names, guess, strict=True))
        found = minimize(
            lambda logarithms: loss(values_at(logarithms)),
            np.log(guess),
            method="COBYQA",
            bounds=np.log([_RANGES[self.curve.system][name][1:] for name in names]),
            options={
                "maxfev": self.evaluations * len(names),
                "initial_tr_radius": self.radius,
                "final_tr_radius": 0.1,
            },
        )
        best = min(guess, values_at(found.x), key=loss)
        return dict(zip(names, best, strict=True))

    def sinr_db(self, point: Settings) -> float:
        """The mean over the same few runs each time."""
        system, options = self.curve.system, {**self.curve.options, **settings_at(point)}
        paths = enumerate(DUPLEXERS * (1 if system == "krls" else 2), FIRST_SEED)
        runs = (trial(self.curve.variant, self.level_dbm, path, seed) for seed, path in paths)
        try:
            return float(np.mean([run.sinr_db(run.output(system, **options)) for run in runs]))
        except InputError:
            return _DIVERGED_DB


def settings_at(point: Settings) -> Settings:
    """The filter's options for a point of the search.

    The floor under the bins' powers sets both how far v is whitened, and its power. A point
    leaves the power out, so that the floor can move alone, and points suit either kind of input.
    """
    settings = dict(point)
    if "bin_floor" in point:
        power = np.mean(_bin_powers() / (_bin_powers() + point["bin_floor"]))
        for name, exponent in (("tau", 1), ("xi", 1), ("start", -0.5), ("rho", -0.5)):
            settings[name] = _rounded(point.get(name, _RHO) * power**exponent)
    if "wait" in point:
        settings["wait"] = round(point["wait"])
    return settings


def tune(study: Study, curves: Mapping[str, Curve]) -> Table:
    """Two rounds. The first goes from the operating level outwards, each level starting from its
    neighbour. In the second a search also tries what the other curves of its algorithm found, so
    that a small difference between two curves is not the tuner's luck.
    """
    points: Table = {name: {} for name in curves}

    def run(searches: Mapping[tuple[str, int], Search]) -> None:
        for (name, level), point in zip(
            searches, study.map(Search.best, searches.values()), strict=True
        ):
            points[name][level] = point

    with study.progress("tuning", 2 * len(LEVELS_DBM) * len(curves)):
        for level in sorted(LEVELS_DBM, key=lambda level: abs(level - OPERATING_DBM)):
            run({(name, level): _first(curves[name], level, points[name]) for name in curves})
        run({(n, at): _second(n, at, curves, points) for n in curves for at in LEVELS_DBM})
    return {name: {at: settings_at(points[name][at]) for at in LEVELS_DBM} for name in curves}


def _first(curve: Curve, level: int, found: Mapping[int, Settings]) -> Search:
    if found:
        return Search(curve, level, (found[min(found, key=lambda n: abs(n - level))],), 0.8, 8)
    guess = {name: float(first) for name, (first, *_) in _RANGES[curve.system].items()}
    if "bin_powers" in curve.options:
        del guess["bin_floor"]  # there is no transform
    return Search(curve, level, (guess,), 1.0, 16)


def _second(name: str, level: int, curves: Mapping[str, Curve], points: Table) -> Search:
    own, place = points[name][level], LEVELS_DBM.index(level)
    neighbours = [points[name][at] for at in LEVELS_DBM[max(place - 1, 0) : place + 2]]
    related = [points[n][level] for n in curves if curves[n].system == curves[name].system]
    guesses = [{key: other.get(key, own[key]) for key in own} for other in neighbours + related]
    # A run of KRLS costs up to 80 of the others, so it only takes the best of its guesses.
    return Search(curves[name], level, tuple(guesses), 0.4, 7 * (curves[name].system != "krls"))


@cache
def _bin_powers() -> Any:
    return np.array(bin_powers(Scenario(seed=FIRST_SEED).generate(1).tx))


def _rounded(value: float) -> float:
    return float(f"{value:.3g}")
