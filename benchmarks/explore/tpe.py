"""Optuna's TPE, on the same knobs, draws and budget as the search."""

from collections.abc import Iterator

import optuna

from wsaf_model import Config
from wsaf_sim.explore.knobs import trimmed
from wsaf_sim.explore.losses import Budget, Yardstick
from wsaf_sim.explore.offers import prospects


def tpe_cores(
    seen: Yardstick, budget: Budget, evaluations: int, seed: int
) -> Iterator[tuple[float, Config]]:
    """Each trial that keeps to the budget, with its saving.

    TPE is given what the search knows before it measures a loss: the start as its first trial,
    and each knob's saving and bounds.
    """
    start, known = seen.start, prospects(seen.start, seen)
    saving = known.saving
    most = known.most | {each.knob: max(each.most, each.safe) for each in known.brackets}
    names = {f"{knob.signal} {knob.end}": knob for knob in saving}

    optuna.logging.set_verbosity(optuna.logging.ERROR)
    study = optuna.create_study(direction="maximize", sampler=optuna.samplers.TPESampler(seed=seed))
    study.enqueue_trial(dict.fromkeys(names, 0))
    with seen.study.progress("TPE", evaluations * len(seen.cases)):
        for _ in range(evaluations):
            trial, config, saved = study.ask(), start, 0.0
            for name, knob in names.items():
                turns = trial.suggest_int(name, 0, most[knob])
                # Formats that the table refuses would waste the trial.
                if narrower := trimmed(config, {knob: turns}):
                    config, saved = narrower, saved + turns * saving[knob]
            loss = seen.loss(config)
            trial.set_constraint("mean", loss.mean_db - budget.mean_db)
            trial.set_constraint("case", loss.worst_case_db - budget.case_db)
            trial.set_constraint("long", loss.long_db - budget.long_db)
            study.tell(trial, saved)
            if budget.allows(loss):
                yield saved, config
