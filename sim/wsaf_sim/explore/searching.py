"""The search for the cheapest formats within a loss: its stages, in order."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import TypeVar

from wsaf_model import checks
from wsaf_model.config import Config

from ..support.studies import Study
from .cost import Cost, costs
from .descent import Descent
from .knobs import accumulates, knobs_of, widened
from .losses import Budget, Loss, Yardstick
from .offers import offers_of
from .suites import Suite

T = TypeVar("T")

CASE_OVER_MEAN = 3
_DRAWS, _RUNS = 3, 24  # at least, for one evaluation
_MOST_WIDENING, _MOST_LENGTHENING = 4, 2  # bits, of all words and of accumulators
_MARGIN = 0.9  # the descent keeps what was lucky on its own draws
_MOVES = 14  # of the descent
_FRONT_REACH = 10  # times the budget


@dataclass(frozen=True)
class Candidate:
    config: Config
    cost: Cost
    loss: Loss
    """On the search's own draws."""
    fresh_loss: Loss | None = None
    """For those that were judged."""


@dataclass(frozen=True)
class Search:
    start: Candidate
    front: list[Candidate]
    """From the dearest to the cheapest."""
    winner: Candidate | None
    """None if nothing kept to the loss on fresh draws."""
    rejected: list[Candidate]
    evaluations: int
    """Configurations that were simulated, before the fresh draws."""
    reference_db: float
    """The score on the fresh draws from which their losses are counted."""


def search(
    study: Study,
    config: Config,
    suite: Suite,
    *,
    max_loss_db: float = 0.1,
    max_case_loss_db: float | None = None,
) -> Search:
    """Searches the formats of `config`. Its sizes, its controls and its ports stay as they are.

    `max_loss_db` bounds the mean over the suite, and that over the long runs. `max_case_loss_db`
    bounds each case, and is three times as much by default.
    """
    checks.number("the loss, in dB,", max_loss_db, 0.001, 10)
    case_db = CASE_OVER_MEAN * max_loss_db if max_case_loss_db is None else max_case_loss_db
    checks.number("a case's loss, in dB,", case_db, max_loss_db, 100)
    budget = Budget(max_loss_db, case_db, max_loss_db)
    seen, fresh = yardsticks(study, config, suite)
    for each in seen, fresh:
        suite.check_reference(each.short_runs, each.reference_db, max_loss_db)

    widest, widenings = _wide_enough(config, seen, budget)
    offers, probes = offers_of(widest, seen, max_loss_db)
    runs = _MOVES * len(seen.cases)  # about: it may end early, and a move that fails adds some
    descent = Descent(widest, offers, seen)
    # One case is too noisy for a margin: the descent would stop at chance.
    with study.progress("5/6 descent", runs):
        descent.go(replace(budget.times(_MARGIN), case_db=case_db), _MOVES)

    near = [p for p in descent.measured if p.loss.db <= _FRONT_REACH * max_loss_db]
    likely = pareto_front(near, lambda point: (point.loss.db, -descent.saving(point.turns)))
    start, *others = _candidates([config, *(point.config for point in likely)], seen)
    finalists = _finalists(descent)
    if budget.allows(start.loss):  # the descent may have begun from wider words
        cheaper = (c for c in _candidates(finalists, seen) if c.cost.total < start.cost.total)
        finalists = list(dict.fromkeys([*(c.config for c in cheaper), config, *finalists]))
    judged = list(judge_in_turn(finalists, budget, seen, fresh))
    front = pareto_front([start, *others, *judged], lambda each: (each.loss.db, each.cost.total))
    last = judged[-1].fresh_loss
    winner = judged.pop() if last and budget.allows(last) else None
    evaluations = widenings + probes + len(descent.measured) + descent.probes
    return Search(start, front, winner, judged, evaluations, fresh.reference_db)


def yardsticks(study: Study, config: Config, suite: Suite) -> tuple[Yardstick, Yardstick]:
    """The one that a search sees, and the one that judges its winner."""
    count = max(_DRAWS, -(-_RUNS // len(suite.draws(1)[0])))
    seen = Yardstick(study, suite.draws(count), suite.long_runs(), config, "1/6 reference")
    draws, long_runs = suite.draws(2 * count, fresh=True), suite.long_runs(fresh=True)
    return seen, Yardstick(study, draws, long_runs, config, "fresh draws")


def pareto_front(items: list[T], loss_and_cost: Callable[[T], tuple[float, float]]) -> list[T]:
    front: list[T] = []
    for item in sorted(items, key=loss_and_cost):
        if not front or loss_and_cost(item)[1] < loss_and_cost(front[-1])[1]:
            front.append(item)
    return front


def _wide_enough(config: Config, seen: Yardstick, budget: Budget) -> tuple[Config, int]:
    """The descent only narrows, so it must start from words that leave it the loss to spend."""
    bottoms = [knob for knob in knobs_of(config) if knob.end == "bottom"]
    # No multiplier reads an accumulator, so these can be made generous at no risk of more tiles.
    sums = [knob for knob in bottoms if accumulates(config, knob)]
    losses = {config: seen.loss(config)}
    for knobs, share, bits in (bottoms, 0.5, _MOST_WIDENING), (sums, 0.1, _MOST_LENGTHENING):
        for _ in range(bits):
            if budget.times(share).allows(losses[config]):
                break
            config = widened(config, knobs)
            losses[config] = seen.loss(config)
        if not budget.times(share).allows(losses[config]):
            config = min(losses, key=lambda each: losses[each].db)
    return config, len(losses) - 1


def _finalists(descent: Descent) -> list[Config]:
    """From the end of the path back to its start, in growing strides."""
    path = descent.path
    kept, stride = [path[-1]], 0.005
    for point in reversed(path[1:-1]):
        if descent.saving(kept[-1].turns) - descent.saving(point.turns) >= stride:
            kept.append(point)
            stride *= 1.5
    # The first move is most of the way, so a failure there should not give everything back.
    eased = [descent.eased(kept[-1], bits) for bits in (1, 2)]
    return list(dict.fromkeys([*(point.config for point in kept), *eased, path[0].config]))


def _candidates(configs: list[Config], seen: Yardstick) -> list[Candidate]:
    priced = zip(configs, costs(seen.study, configs, "6/6 costs"), strict=True)
    return [Candidate(config, cost, seen.loss(config)) for config, cost in priced]


def judge_in_turn(
    finalists: Iterable[Config], budget: Budget, seen: Yardstick, fresh: Yardstick
) -> Iterator[Candidate]:
    """Until one passes.

    One that fails only late is tried again with longer accumulators, when no finalist is cheaper.
    """
    waiting, lengthened = list(finalists), dict[Config, int]()
    while choices := [*waiting[:1], *lengthened]:
        prices = costs(seen.study, choices, "6/6 costs")
        config = min(zip(choices, prices, strict=True), key=lambda each: each[1].total)[0]
        waiting = [each for each in waiting if each != config]
        bits, loss = lengthened.pop(config, 0), fresh.loss(config)
        yield replace(_candidates([config], seen)[0], fresh_loss=loss)
        if budget.allows(loss):
            return
        if bits < _MOST_LENGTHENING and budget.allows(replace(loss, long_db=0)):
            sums = [knob for knob in knobs_of(config) if accumulates(config, knob)]
            lengthened[widened(config, sums)] = bits + 1
