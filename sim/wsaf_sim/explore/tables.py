"""A sweep and a Pareto front as CSV."""

import csv
import io
import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict

from .knobs import free_signals
from .searching import Candidate, Search
from .sweeping import SweepPoint


def sweep_csv(points: Sequence[SweepPoint]) -> bytes:
    return _csv([asdict(point) for point in points])


def front_csv(result: Search) -> bytes:
    """With every format that was searched, so that any row can be made into a configuration."""
    winners = [result.winner] if result.winner else []
    others = [each for each in result.front if all(each.config != w.config for w in winners)]
    rows = sorted(others + winners, key=lambda each: -each.cost.total)
    return _csv([_row(each, each is result.winner) for each in rows])


def _row(candidate: Candidate, won: bool) -> dict[str, object]:
    loss, table = candidate.loss, candidate.config.table
    return {
        "winner": int(won),
        "mean_loss_db": loss.mean_db,
        "worst_case_loss_db": loss.worst_case_db,
        "long_run_loss_db": loss.long_db,
        **{kind: round(count) for kind, count in asdict(candidate.cost).items()},
        **{
            name: f"{table[name].span} {table[name].format.rounding}"
            for name in free_signals(candidate.config)
        },
    }


def _csv(rows: Sequence[Mapping[str, object]]) -> bytes:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]))
    writer.writeheader()
    writer.writerows({key: _cell(value) for key, value in row.items()} for row in rows)
    return text.getvalue().encode()


def _cell(value: object) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.4f}"
    return value
