"""How the score follows one setting, with the float twin beside it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from wsaf_model import checks
from wsaf_model.config import Config
from wsaf_model.errors import InputError

from ..support.extras import optional
from ..support.studies import Study
from .cases import DIVERGED_DB
from .losses import Engine, Scores, scores
from .suites import Suite

SIZES = ("k_g", "taps", "control_points")
_OF_A_FORMAT = ("width", "rounding")
_CONFIDENCE = 0.95


@dataclass(frozen=True)
class SweepPoint:
    """Each figure is a mean over the draws; a margin is half its 95 % interval, or NaN for one."""

    setting: str
    value: int | str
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


def sweep(
    study: Study,
    config: Config,
    suite: Suite,
    settings: Mapping[str, Iterable[int | str]],
    *,
    draws: int = 8,
) -> list[SweepPoint]:
    """Varies each setting in turn, with the others as in `config`.

    A setting is `k_g`, `taps`, `control_points`, `s.width` or `u,v.rounding`, with any signals.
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
        engines += [(changed, "fixed"), (changed if name in SIZES else config, "float")]
    drawn = suite.draws(draws)
    results = scores(study, [case for draw in drawn for case in draw], engines, "sweep")
    by_point = results.reshape(len(points), 2, len(drawn), -1)
    found = []
    for point, runs in zip(points, by_point, strict=True):
        fixed, twin = runs.mean(axis=-1)
        figures = *_interval(fixed), *_interval(twin), *_interval(twin - fixed)
        found.append(SweepPoint(*point, *figures, len(drawn), int((runs <= DIVERGED_DB).sum())))
    return found


def _changed(config: Config, setting: str, value: int | str) -> Config:
    if setting in SIZES:
        return config.replace(**{setting: value})
    signals, _, key = setting.rpartition(".")
    if key not in _OF_A_FORMAT:
        wanted = f"{', '.join(SIZES)}, or signals with .width or .rounding, such as u,v.width"
        raise checks.refuse("the setting", setting, wanted)
    formats = config.structure.formats
    changes = {name: {key: value} for name in signals.split(",")}
    checks.known_keys("formats.", changes, [name for name in formats if config.table[name].used])
    for name, change in changes.items():
        if key == "width" and isinstance(value, int):
            change["frac"] = formats[name].frac + value - formats[name].width
    try:
        return config.replace(formats=changes)
    except InputError as error:
        raise InputError(f"with {setting} at {value!r}, {error}") from None


def _interval(values: Scores) -> tuple[float, float]:
    from scipy.special import stdtrit

    if len(values) < 2:
        return float(values.mean()), np.nan
    student = stdtrit(len(values) - 1, (1 + _CONFIDENCE) / 2)
    return float(values.mean()), float(student * values.std(ddof=1) / np.sqrt(len(values)))
