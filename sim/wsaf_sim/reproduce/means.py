"""Runs the measurements on a study's workers, and keeps their means in one small file.

A study forgets its results at any change to wsaf. This file outlives that: a measurement is kept
for as long as it has enough runs and its first run still gives the same numbers, so a change to
one system costs only that system's curves.
"""

import json
import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wsaf_model.errors import InputError
from wsaf_model.metrics import margin_of_mean

from ..support.files import quoted
from ..support.studies import Study
from .experiments import Effort, Experiment, Values

VERSION = 1
_DIGITS = 4
_SAME = 1e-7  # processors differ in the last bits of a sum


@dataclass(frozen=True)
class Means:
    runs: int
    """On each duplexer."""
    check: float
    """The sum of the magnitudes of the first run's values."""
    means: Mapping[str, NDArray[np.float64]]
    """Each value's mean over the runs, as [duplexer, …]."""


Results = Mapping[str, Means]


def measure(
    study: Study, effort: Effort, wanted: Mapping[str, Experiment], earlier: Results
) -> dict[str, Means]:
    """Those of the `earlier` results that still hold are passed on as they are."""
    (first,) = study.map(partial(_one_run, wanted), [(effort.duplexers[0], 0)], "first run")
    checks = {name: checksum(values) for name, values in first.items()}
    results = {
        name: earlier[name]
        for name in wanted.keys() & earlier.keys()
        if earlier[name].runs >= wanted[name].runs
        and {key: mean.shape[1:] for key, mean in earlier[name].means.items()}
        == {key: np.shape(value) for key, value in first[name].items()}
        and math.isclose(earlier[name].check, checks[name], rel_tol=_SAME)
    }
    stale = {name: m for name, m in wanted.items() if name not in results}
    count = max((m.runs for m in stale.values()), default=0)
    tasks = [(duplexer, run) for duplexer in effort.duplexers for run in range(count)][1:]
    done = dict(zip(tasks, study.map(partial(_one_run, stale), tasks, "runs"), strict=True))
    done[effort.duplexers[0], 0] = first
    for name, m in stale.items():
        runs = [[done[d, run][name] for run in range(m.runs)] for d in effort.duplexers]
        means = {key: _means(runs, key) for key in first[name]}
        results[name] = Means(m.runs, checks[name], means)
    return {name: results[name] for name in wanted}


def seed_of(duplexer: int, run: int) -> int:
    return 1000 * duplexer + run


def _one_run(wanted: Mapping[str, Experiment], task: tuple[int, int]) -> dict[str, Values]:
    """All measurements take a run together, so that they share its signals."""
    duplexer, run = task
    seed = seed_of(duplexer, run)
    return {name: m.function(duplexer, seed) for name, m in wanted.items() if run < m.runs}


def checksum(values: Values) -> float:
    return float(sum(np.abs(np.asarray(value)).sum() for value in values.values()))


def _means(runs: list[list[Values]], key: str) -> NDArray[np.float64]:
    """Rounded as they will be stored, so that kept results and new ones give the same page."""
    means = np.mean(np.array([[values[key] for values in row] for row in runs]), axis=1)
    return np.array([float(f"{mean:.{_DIGITS}g}") for mean in means.flat]).reshape(means.shape)


def as_json(effort: Effort, results: Results) -> str:
    """One line for each measurement, so that a diff shows which ones changed."""
    compact = partial(json.dumps, separators=(",", ":"), default=np.ndarray.tolist)
    lines = ",\n".join(f'"{name}":{compact(asdict(result))}' for name, result in results.items())
    head = f'"version":{VERSION},"duplexers":{compact(effort.duplexers)}'
    return f'{{{head},"results":{{\n{lines}\n}}}}\n'


def load(path: Path, effort: Effort) -> dict[str, Means]:
    """Nothing if there is no file. One for other duplexers is refused, as it would be replaced."""
    if not path.exists():
        return {}
    try:
        document: Any = json.loads(path.read_text("utf-8-sig"))
        if document["version"] != VERSION:
            raise ValueError
        duplexers = tuple(document["duplexers"])
        results = {name: _result(**stored) for name, stored in document["results"].items()}
    except (ValueError, KeyError, TypeError, AttributeError):
        raise InputError(
            f"{quoted(path)} is not a version {VERSION} file of `wsaf reproduce`; "
            "move it away, or choose another --out"
        ) from None
    if duplexers != effort.duplexers:
        raise InputError(
            f"{quoted(path)} holds another number of duplexers; add or drop --quick, "
            "or choose another --out"
        )
    return results


def _result(runs: int, check: float, means: Mapping[str, Any]) -> Means:
    return Means(int(runs), float(check), {key: np.array(v, float) for key, v in means.items()})


class Interval(NamedTuple):
    mean: Any
    low: Any
    high: Any


def interval(by_duplexer: NDArray[Any]) -> Interval:
    """Student's, at 95 %. Runs on one duplexer are alike, so their mean is one observation."""
    mean, half = np.mean(by_duplexer, axis=0), margin_of_mean(by_duplexer)
    return Interval(mean, mean - half, mean + half)


def decibels(power: NDArray[Any]) -> NDArray[np.float64]:
    return np.asarray(10 * np.log10(power))
