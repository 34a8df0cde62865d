"""A sweep and a Pareto front as CSV. New columns go at the end, where they move no other."""

import csv
import io
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict

from .knobs import free_signals
from .losses import Loss
from .searching import Candidate, Search
from .sweeping import SweepPoint

VERSION = 1
"""Of these tables, and of the JSON of `wsaf explore`."""


def sweep_csv(points: Sequence[SweepPoint]) -> bytes:
    return _csv([asdict(point) | {"value": point.label} for point in points])


def front_csv(result: Search) -> bytes:
    """The front and all that were judged, each with every format that was searched."""
    judged = [*result.rejected, *filter(None, [result.winner])]
    rows = {each.config: each for each in (*result.front, *judged)}.values()
    return _csv([_row(c, c is result.winner) for c in sorted(rows, key=lambda c: -c.cost.total)])


def _row(candidate: Candidate, won: bool) -> dict[str, object]:
    table = candidate.config.table
    return {
        "winner": int(won),
        **_losses("", candidate.loss),
        **_losses("fresh_", candidate.fresh_loss),
        **{kind: round(count) for kind, count in asdict(candidate.cost).items()},
        **{
            name: f"{table[name].span} {table[name].format.rounding}"
            for name in free_signals(candidate.config)
        },
    }


def _losses(prefix: str, loss: Loss | None) -> dict[str, float | None]:
    names = "mean_db", "worst_case_db", "long_db"
    return {prefix + name: getattr(loss, name) if loss else None for name in names}


def _csv(rows: Sequence[Mapping[str, object]]) -> bytes:
    text = io.StringIO()
    writer = csv.DictWriter(text, [*rows[0], "version"], restval=VERSION)
    writer.writeheader()
    writer.writerows({key: _cell(value) for key, value in row.items()} for row in rows)
    return text.getvalue().encode()


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:z.4f}"
    return value
