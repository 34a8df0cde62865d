"""How the score follows one setting, with the float twin beside it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from wsaf_model import checks
from wsaf_model.config import Config
from wsaf_model.errors import InputError

from ..support.extras import optional
from ..support.studies import Study
from .cases import DIVERGED_DB
from .losses import Engine, Scores, scores
from .narrow_signals import harms, unearned_db
from .suites import Suite

Value = bool | int | float | str
_OF_A_FORMAT = ("width", "rounding")
_CONFIDENCE = 0.95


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
    harmed: int = 0
    """Pieces of a capture in which the core seems to damage a narrow signal; they score no gain."""

    @property
    def label(self) -> str:
        """The value as a configuration has it, with all its digits."""
        return str(self.value).lower() if isinstance(self.value, bool) else str(self.value)


def sweep(
    study: Study,
    config: Config,
    suite: Suite,
    settings: Mapping[str, Iterable[Value]],
    *,
    draws: int = 8,
) -> list[SweepPoint]:
    """Varies each setting in turn, with the others as in `config`.

    A setting is a key of the structure or the controls, such as `taps`, `guard` or `mu`; a time
    constant, as `time_constants.gear`; or any signals' format, as `s.width` or `u,v.rounding`.
    A width keeps the signal's range, so it moves the last bit.
    """
    optional("scipy.special", "lab", "a sweep")
    checks.integer("the number of draws", draws, 1, 10_000)
    points = [(name, checks.plain(value)) for name, values in settings.items() for value in values]
    if not points:
        raise InputError("there is nothing to sweep; give a setting and its values")
    engines: list[Engine] = []
    for name, value in points:
        changed = _changed(config, name, value)
        of_a_format = name.rpartition(".")[2] in _OF_A_FORMAT
        engines += [(changed, "fixed"), (config if of_a_format else changed, "float")]
    drawn = suite.draws(draws)
    cases = [case for draw in drawn for case in draw]
    results = scores(study, cases, engines, "sweep").reshape(len(points), 2, len(drawn), -1)
    judged = harms(study, cases, [twin for twin, _ in engines[1::2]])
    found = []
    for point, runs, harm in zip(points, results, judged, strict=True):
        credit = [unearned_db(*each) for each in zip(harm, runs[1].flat, strict=True)]
        fixed, twin = (runs - np.reshape(credit, runs[1].shape)).mean(axis=-1)
        figures = *_interval(fixed), *_interval(twin), *_interval(twin - fixed)
        counts = len(drawn), int((runs <= DIVERGED_DB).sum()), sum(each.likely for each in harm)
        found.append(SweepPoint(*point, *figures, *counts))
    return found


def _changed(config: Config, setting: str, value: Value) -> Config:
    table, _, key = setting.rpartition(".")
    changes: dict[str, Any]
    if key in _OF_A_FORMAT:
        changes = {"formats": _formats(config, table.split(","), key, value)}
    elif table == "time_constants":
        changes = {table: {key: value}}
    elif table in ("", "structure", "controls") and key not in ("formats", "time_constants"):
        changes = {key: value}
    else:
        wanted = "a key such as mu or time_constants.gear, or signals with .width or .rounding"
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


def _interval(values: Scores) -> tuple[float, float]:
    from scipy.special import stdtrit

    if len(values) < 2:
        return float(values.mean()), np.nan
    student = stdtrit(len(values) - 1, (1 + _CONFIDENCE) / 2)
    return float(values.mean()), float(student * values.std(ddof=1) / np.sqrt(len(values)))
