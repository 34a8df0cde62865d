"""A sweep and a Pareto front as PNG."""

import io
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from .searching import Candidate, Search
from .sweeping import SweepPoint

_FIXED, _TWIN, _WINNER = "#0072b2", "#666666", "#d55e00"
_LOGARITHMIC = 16  # the largest value over the smallest


def sweep_png(points: Sequence[SweepPoint], measure: str) -> bytes:
    """A column for each setting: the score, and below it the loss, which is the sharper figure."""
    settings = list(dict.fromkeys(point.setting for point in points))
    figure = Figure((1 + 4 * len(settings), 6), layout="constrained")
    panels = figure.subplots(2, len(settings), squeeze=False, sharex="col")
    for setting, (upper, lower) in zip(settings, panels.T, strict=True):
        own = sorted((p for p in points if p.setting == setting), key=lambda p: p.value)
        _curve(upper, own, "twin", _TWIN, "Float twin")
        _curve(upper, own, "score", _FIXED, "Golden model")
        _curve(lower, own, "loss", _FIXED, None)
        lower.axhline(0, color=_TWIN, linewidth=0.8)
        lower.set_xlabel(setting)
        _scale(lower, _places(own))
    panels[0, 0].set_ylabel(f"{measure}, dB")
    panels[1, 0].set_ylabel("Loss against the twin, dB")
    panels[0, 0].legend()
    draws = points[0].draws
    figure.suptitle(f"Means of {draws} draws, with 95 % intervals" if draws > 1 else "One draw")
    return _png(figure)


def front_png(result: Search, max_loss_db: float) -> bytes:
    figure = Figure((7, 4.5), layout="constrained")
    axes = figure.subplots()

    def place(candidates: Sequence[Candidate]) -> tuple[list[float], list[float]]:
        return [c.loss.db for c in candidates], [c.cost.total for c in candidates]

    axes.step(*place(result.front), "o-", where="post", color=_FIXED, label="Pareto front")
    axes.plot(*place([result.start]), "s", color=_TWIN, label="Start")
    if result.winner:
        axes.plot(*place([result.winner]), "*", color=_WINNER, markersize=16, label="Winner")
    axes.axvline(max_loss_db, color=_TWIN, linestyle="--", label=f"{max_loss_db:g} dB")
    axes.set_xlabel("Loss on the search's draws, dB: the mean, or the long runs' if larger")
    axes.set_ylabel("Estimated cost: LUTs, flip-flops and multipliers, in LUTs")
    axes.grid(alpha=0.3)
    axes.legend()
    return _png(figure)


def _curve(
    axes: Axes, points: list[SweepPoint], figure: str, colour: str, label: str | None
) -> None:
    values = _places(points)
    means, margins = np.array(
        [[getattr(p, f"{figure}_db"), getattr(p, f"{figure}_margin_db")] for p in points]
    ).T
    style = "o" if isinstance(values[0], str) else "o-"
    axes.errorbar(values, means, margins, fmt=style, color=colour, capsize=3, label=label)
    axes.grid(alpha=0.3)


def _places(points: list[SweepPoint]) -> list[Any]:
    return [p.label if isinstance(p.value, bool) else p.value for p in points]


def _scale(axes: Axes, places: list[Any]) -> None:
    """The places are in order. A control is often swept over decades."""
    if isinstance(places[0], str):
        return
    if 0 < _LOGARITHMIC * places[0] <= places[-1]:
        axes.set_xscale("log")
    elif all(isinstance(place, int) for place in places):
        axes.xaxis.set_major_locator(MaxNLocator(integer=True))


def _png(figure: Figure) -> bytes:
    file = io.BytesIO()
    figure.savefig(file, format="png", dpi=120)
    return file.getvalue()
