"""How the score and the cost follow a setting, with the float twin beside it."""

from collections.abc import Iterable, Mapping
from dataclasses import astuple, dataclass
from functools import reduce
from itertools import chain, product
from typing import Any

import numpy as np

from wsaf_model import checks
from wsaf_model.config import Config
from wsaf_model.errors import InputError
from wsaf_model.metrics import margin_of_mean

from ..support.studies import Study
from .cases import DIVERGED_DB
from .cost import estimate
from .losses import HARM_DB, TWIN_WORK, scores
from .suites import Suite

Value = bool | int | float | str
_OF_A_FORMAT = (".width", ".rounding")


@dataclass(frozen=True)
class SweepPoint:
    """Each figure is a mean over the draws; a margin is half its 95 % interval, or NaN for one."""

    setting: str
    value: Value
    score_db: float
    score_margin_db: float
    twin_db: float
    twin_margin_db: float
    loss_db: float
    loss_margin_db: float
    """Narrower than the other two, as both run on the same draws."""
    draws: int
    diverged: int
    """Runs, of the core or of its twin, that overflowed a float and so spoil the means."""
    harmed: int
    """Runs in which the core's output is worse than Rx for a millisecond."""
    luts: int
    ffs: int
    dsps: int
    rams: int
    cases: dict[str, dict[str, float]]
    """The `score_db` and the `loss_db` of each."""
    other_setting: str | None = None
    other_value: Value | None = None
    """These two in a grid."""

    @property
    def label(self) -> str:
        return shown(self.value)

    @property
    def beside(self) -> str:
        return f"{self.other_setting} = {shown(self.other_value)}" if self.other_setting else ""


def shown(value: Value | None) -> str:
    """As a configuration has it, with all its digits."""
    return str(value).lower() if isinstance(value, bool) else "" if value is None else str(value)


def sweep(
    study: Study,
    config: Config,
    suite: Suite,
    settings: Mapping[str, Iterable[Value]],
    *,
    draws: int = 8,
    grid: bool = False,
) -> list[SweepPoint]:
    """Varies each setting in turn, with the others as in `config`; or two at once, in a `grid`.

    A setting is a key of the structure or the controls, such as `taps` or `mu`; a time constant,
    as `time_constants.power`; or any signals' format, as `s.width` or `u,v.rounding`.
    A width keeps the signal's range, so it moves the last bit.
    """
    checks.integer("the number of draws", draws, 1, 10_000)
    axes = [[(name, checks.plain(v)) for v in values] for name, values in settings.items()]
    if grid and len(axes) != 2:
        raise InputError(f"a grid takes two settings, and there are {len(axes)}; vary two")
    points = list(product(*axes)) if grid else [(change,) for axis in axes for change in axis]
    if not points:
        raise InputError("there is nothing to sweep; give a setting and its values")
    cores = [reduce(_changed, changes, config) for changes in points]
    # The twin follows all but the formats.
    followed = ([c for c in changes if not c[0].endswith(_OF_A_FORMAT)] for changes in points)
    twins = [reduce(_changed, changes, config) for changes in followed]
    drawn = suite.draws(draws)
    cases = [case for draw in drawn for case in draw]
    work = sum(map(len, cases)) * (len(cores) + TWIN_WORK * len(set(twins)))
    with study.progress("sweep", work):
        fixed, unrounded = scores(study, cases, cores), scores(study, cases, twins, "float")
    found = []
    for (first, *second), core, twin in zip(points, cores, twins, strict=True):
        own, ideal = (
            np.reshape([runs[n].db for n in range(len(cases))], (len(drawn), -1))
            for runs in (fixed[core], unrounded[twin])
        )
        by_draw = (each.mean(axis=1) for each in (own, ideal, ideal - own))
        figures = [float(n) for each in by_draw for n in (each.mean(), margin_of_mean(each))]
        diverged = int(np.count_nonzero(np.array([own, ideal]) <= DIVERGED_DB))
        harmed = sum(min(run.gains_db) < -HARM_DB for run in fixed[core].values())
        by_case = zip(drawn[0], own.mean(0).tolist(), (ideal - own).mean(0).tolist(), strict=True)
        named = {case.name: {"score_db": db, "loss_db": loss} for case, db, loss in by_case}
        cost = map(round, astuple(estimate(core)))
        fields: Any = *first, *figures, len(drawn), diverged, harmed, *cost, named, *chain(*second)
        found.append(SweepPoint(*fields))
    return found


def _changed(config: Config, change: tuple[str, Value]) -> Config:
    setting, value = change
    table, _, key = setting.rpartition(".")
    changes: dict[str, Any]
    if setting.endswith(_OF_A_FORMAT):
        changes = {"formats": _formats(config, table.split(","), key, value)}
    elif table == "time_constants":
        changes = {table: {key: value}}
    elif table in ("", "structure", "controls") and key not in ("formats", "time_constants"):
        changes = {key: value}
    else:
        wanted = "a key such as mu or time_constants.power, or signals with .width or .rounding"
        raise checks.refuse("the setting", setting, wanted)
    try:
        return config.replace(**changes)
    except InputError as error:
        raise InputError(f"with {setting} at {value!r}, {error}") from None


def _formats(config: Config, signals: list[str], key: str, value: Value) -> dict[str, Any]:
    formats = config.structure.formats
    changes = {name: {key: value} for name in signals}
    checks.known_keys("formats.", changes, [name for name in formats if config.table[name].used])
    for name, change in changes.items():
        if key == "width" and isinstance(value, int):
            change["frac"] = formats[name].frac + value - formats[name].width
    return changes
