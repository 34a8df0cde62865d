"""What a configuration loses on a set of draws, which are the same for every configuration."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import product
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from wsaf_model.config import Config

from ..support.studies import Study
from .cases import KEPT_TRIALS, Case, trial_of
from .suites import Draw

Scores = NDArray[np.float64]
Arithmetic = Literal["fixed", "float"]
Engine = tuple[Config, Arithmetic]
_WITNESSES = 3


def scores(
    study: Study,
    cases: Sequence[Case],
    engines: Sequence[Engine],
    label: str,
    only: Sequence[int] | None = None,
) -> Scores:
    """In dB, as [engine, case]. `only` picks cases, and finds what a whole run has stored."""
    numbers = range(len(cases)) if only is None else only
    # Engine by engine, so that no worker waits for a case that another is still making, but
    # within as many cases as a worker keeps.
    places = product(range(len(engines)), range(len(numbers)))
    order = sorted(places, key=lambda place: place[1] // KEPT_TRIALS)
    tasks = [(numbers[column], *engines[row]) for row, column in order]
    found = np.empty((len(engines), len(numbers)))
    found[*np.transpose(order)] = study.map(partial(_score, tuple(cases)), tasks, label)
    return found


def _score(cases: tuple[Case, ...], task: tuple[int, Config, Arithmetic]) -> float:
    number, config, arithmetic = task
    return trial_of(cases[number], config).score_db(config, arithmetic)


@dataclass(frozen=True)
class Loss:
    mean_db: float
    """Over every draw of every case."""
    worst_case: str
    worst_case_db: float
    """The median over the draws, as one in which a restart moves can differ by decibels."""
    long_db: float
    """The mean over the second halves of the long runs."""

    @property
    def db(self) -> float:
        """What a stated loss bounds."""
        return max(self.mean_db, self.long_db)


@dataclass(frozen=True)
class Budget:
    mean_db: float
    case_db: float
    long_db: float

    def allows(self, loss: Loss) -> bool:
        return (
            loss.mean_db <= self.mean_db
            and loss.worst_case_db <= self.case_db
            and loss.long_db <= self.long_db
        )

    def times(self, factor: float) -> "Budget":
        return Budget(factor * self.mean_db, factor * self.case_db, factor * self.long_db)


@dataclass(frozen=True)
class Yardstick:
    """The float twin of `start`, or `start` itself if that does better, as saturation can."""

    study: Study
    draws: Sequence[Draw]
    long_runs: Draw
    start: Config
    label: str
    _known: dict[Config, Scores] = field(default_factory=dict, init=False, compare=False)

    @cached_property
    def short_runs(self) -> list[Case]:
        return [case for draw in self.draws for case in draw]

    @cached_property
    def cases(self) -> list[Case]:
        return [*self.short_runs, *self.long_runs]

    def scores(self, config: Config) -> Scores:
        """In the order of `cases`."""
        if config not in self._known:
            self._known[config] = self._scores([(config, "fixed")])[0]
        return self._known[config]

    def loss(self, config: Config) -> Loss:
        short, long = np.split(self._reference - self.scores(config), [-len(self.long_runs)])
        by_case = np.median(short.reshape(len(self.draws), -1), axis=0)
        worst = self.draws[0][by_case.argmax()].name
        return Loss(float(short.mean()), worst, float(by_case.max()), float(long.mean()))

    @property
    def reference_db(self) -> float:
        """The mean score from which `Loss.mean_db` is counted."""
        return float(self._reference[: -len(self.long_runs)].mean())

    def witnesses(self, before: Config, after: Config, budget: Budget) -> list[int]:
        """The runs that show best why `after` loses too much, as places in `cases`."""
        loss, runs = self.loss(after), range(len(self.cases))
        short = len(runs) - len(self.long_runs)
        if loss.worst_case_db > budget.case_db:
            suspects = [run for run in runs[:short] if self.cases[run].name == loss.worst_case]
        elif loss.long_db > budget.long_db and loss.long_db > loss.mean_db:
            suspects = list(runs[short:])
        else:
            suspects = list(runs[:short])
        change = self.scores(after) - self.scores(before)
        return sorted(suspects, key=lambda run: change[run])[:_WITNESSES]

    def mean_scores(self, configs: Sequence[Config], runs: Sequence[int]) -> Scores:
        """Of each configuration, over these places in `cases`."""
        return np.asarray(self._scores([(c, "fixed") for c in configs], runs).mean(axis=1))

    @cached_property
    def _reference(self) -> Scores:
        both = self._scores([(self.start, "float"), (self.start, "fixed")])
        parts = np.split(both, [-len(self.long_runs)], axis=1)
        return np.concatenate([part[part.mean(axis=1).argmax()] for part in parts])

    def _scores(self, engines: Sequence[Engine], runs: Sequence[int] | None = None) -> Scores:
        """The long runs start first, so that no worker is left with one at the end."""
        only = None if runs is None else [len(self.cases) - 1 - run for run in reversed(runs)]
        return scores(self.study, self.cases[::-1], engines, self.label, only)[:, ::-1]
