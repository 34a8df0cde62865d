"""Power that a core takes out of a capture's wanted signal, which a score must not count as gain.

This is the judgement of `wsaf cancel`. A case with a known wanted signal needs none, as its SINR
shows the harm.
"""

from collections.abc import Sequence
from functools import partial
from itertools import product
from typing import TypeGuard

import numpy as np

from wsaf_model.calibration import Survey
from wsaf_model.config import Config

from ..cancellation.diagnosis import Diagnosis
from ..cancellation.harm import Harm, harm_in
from ..cancellation.method import Method
from ..support.studies import Study
from .cases import Case, Recorded, trial_of


def harms(study: Study, cases: Sequence[Case], configs: Sequence[Config]) -> list[list[Harm]]:
    """As [configuration][case]. The float twin runs, so that formats play no part."""
    recorded = tuple(filter(_is_blind, cases))
    tasks = product(configs, range(len(recorded)))
    found = iter(study.map(partial(_harm, recorded), tasks, "harm"))
    return [[Harm(*next(found)) if _is_blind(case) else Harm() for case in cases] for _ in configs]


def unearned_db(harm: Harm, score_db: float) -> float:
    """How much of the score to take back."""
    eaten_db = 10 * float(np.log10(1 + harm.eaten))
    return max(eaten_db, score_db) if harm.likely else eaten_db


def _is_blind(case: Case) -> TypeGuard[Recorded]:
    return isinstance(case, Recorded) and case.wanted is None


def _harm(cases: tuple[Recorded, ...], task: tuple[Config, int]) -> tuple[float, bool]:
    config, number = task
    case, trial = cases[number], trial_of(cases[number], config)
    core, x, y = trial.core(config, "float"), trial.x.astype(complex), trial.y.astype(complex)
    output = core.process(x, y)
    if not np.isfinite(output).all():  # which the score shows
        return 0.0, False
    survey = Survey(case.tx.astype(complex), y, config)
    run = survey, Method(config, "float", None, None, None, saves=False), core.config
    channel = trial.channel
    inside = channel.whole(y), channel.whole(output)
    harm = harm_in(Diagnosis(*run, channel, trial.calibration, x, y, *inside, None))
    return harm.eaten, harm.likely
