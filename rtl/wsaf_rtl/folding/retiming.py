"""Moves units to later clocks, wherever that leaves fewer bits waiting in registers.

This is retiming for least area, as a linear program in differences, whose optimum is whole. A
register that holds a value for a sample costs the same for one clock as for all of them, which is
not linear. So each round prices a wait at its average cost in the round before.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from math import ceil
from typing import NamedTuple

import numpy as np

from .costs import waiting_cost
from .sharing import Unit
from .timing import Timing

_ROUNDS = 2
_PRICE_STEPS = 16


class _Wait(NamedTuple):
    """A row of registers behind a unit: for all its turns as they flow, or holding one turn."""

    source: Unit
    held_turn: int | None


class _Gap(NamedTuple):
    """The unknown `later` is at least `least` above the unknown `earlier`."""

    earlier: int
    later: int
    least: int


def retime(timing: Timing, units: Sequence[Unit]) -> None:
    """The unknowns are the start of each unit, and then the end of each wait."""
    place = {unit: k for k, unit in enumerate(units)}
    waits = _waits(timing, units)
    gaps = [_Gap(place[first], place[then], least) for first, then, least in timing.gaps()]
    for k, readers in enumerate(waits.values(), len(units)):
        gaps += [_Gap(place[reader], k, offset) for reader, offset in readers]

    def ages(starts: Sequence[int]) -> list[int]:
        return [
            max(starts[place[reader]] + offset for reader, offset in readers)
            - starts[place[wait.source]]
            for wait, readers in waits.items()
        ]

    def cost(wait: _Wait, age: int) -> float:
        turns = wait.source.turns if wait.held_turn is None else None
        return waiting_cost(wait.source.shape.width, age, turns, timing.clocks)

    tried = [[timing.start(unit) for unit in units]]
    # A multiplier's turns are dealt out, so its users can move only by whole samples.
    for stride in (timing.clocks, 1) * _ROUNDS:
        starts = tried[-1]
        now, prices = [*starts], [0] * len(units)
        bounds = [
            (start, start) if stride == 1 and timing.keeps_phase(unit) else timing.bounds(unit)
            for unit, start in zip(units, starts, strict=True)
        ]
        for wait, age in zip(waits, ages(starts), strict=True):
            clocks = stride * max(ceil(age / stride), 1)
            price = ceil(_PRICE_STEPS * cost(wait, clocks) / clocks)
            now.append(starts[place[wait.source]] + age)
            prices.append(price)
            prices[place[wait.source]] -= price
        tried.append(_cheapest(now, stride, prices, bounds, gaps)[: len(units)])
    best = min(tried, key=lambda starts: sum(map(cost, waits, ages(starts))))
    timing.move(dict(zip(units, best, strict=True)))


def _waits(timing: Timing, units: Sequence[Unit]) -> Mapping[_Wait, list[tuple[Unit, int]]]:
    """With each reader, the age of what it reads if it starts in the same clock as the source."""
    waits = defaultdict(list)
    for unit in units:
        for feed in unit.feeds:
            if not feed.is_constant:
                wait = _Wait(feed.source, None if feed.flows else feed.turn)
                waits[wait].append((unit, -timing.distance(feed)))
    return waits


def _cheapest(
    now: Sequence[int],
    stride: int,
    prices: Sequence[int],
    bounds: Sequence[tuple[int, int]],
    gaps: Sequence[_Gap],
) -> list[int]:
    """The unknowns, each moved from `now` by a multiple of `stride`. The last have no bounds.

    Of equally cheap answers it gives the earliest, so the Verilog never depends on the solver.
    """
    import highspy

    here, count = np.array(now), len(now)
    low, high = np.full(count, -np.inf), np.full(count, np.inf)
    first, last = np.array(bounds).T - here[: len(bounds)]
    low[: len(bounds)], high[: len(bounds)] = -(-first // stride), last // stride
    earlier, later, least = np.array([gap for gap in gaps if gap.earlier != gap.later]).T
    least = -((here[later] - here[earlier] - least) // stride)

    solver = highspy.Highs()
    solver.setOptionValue("output_flag", False)
    solver.setOptionValue("solver", "simplex")
    solver.addVars(count, low, high)
    solver.changeColsCost(count, np.arange(count), np.array(prices) * (count + 1.0) + 1)
    rows, pairs = len(least), np.column_stack([earlier, later]).ravel()
    signs = np.tile([-1.0, 1.0], rows)
    solver.addRows(rows, least, np.full(rows, np.inf), 2 * rows, 2 * np.arange(rows), pairs, signs)
    solver.run()
    assert solver.getModelStatus() == highspy.HighsModelStatus.kOptimal, "`now` is an answer"
    return [
        at + stride * round(by) for at, by in zip(now, solver.getSolution().col_value, strict=True)
    ]
