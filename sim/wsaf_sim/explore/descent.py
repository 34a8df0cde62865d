"""Turns the knobs together, and measures each move, since words that are fine alone can clash."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

from wsaf_model.config import Config

from .knobs import Knob, Turns, trimmed
from .losses import Budget, Loss
from .offers import Offer

_WORTH_A_TRY = 0.0015  # of the logic
_SURPRISE = 0.3  # of the budget: how much more than expected a move may lose


@dataclass(frozen=True)
class Point:
    turns: Turns
    config: Config
    loss: Loss


class Descent:
    def __init__(
        self, start: Config, offers: Mapping[Knob, Offer], measure: Callable[[Config], Loss]
    ) -> None:
        self.path = [Point(dict.fromkeys(offers, 0), start, measure(start))]
        """Each point is narrower than the one before."""
        self._start, self._offers, self._measure = start, offers, measure
        self._most = {knob: len(offer.loss_db) - 1 for knob, offer in offers.items()}
        self.measured = {start: self.path[0]}

    @property
    def evaluations(self) -> int:
        return len(self.measured)

    def go(self, expected_db: float, budget: Budget, evaluations: int) -> None:
        """Tries the whole plan at once, and halves any move that loses too much.

        It stops when the descent has made `evaluations` in all.
        """
        moves = [self._plan(expected_db)]
        while moves and self.evaluations < evaluations:
            move = self._possible(moves.pop(0))
            if not move or self._take(move, budget):
                continue
            if len(move) > 1:
                items = list(move.items())
                parts = [dict(items[: len(items) // 2]), dict(items[len(items) // 2 :])]
            else:
                ((knob, turns),) = move.items()
                self._most[knob] = turns - 1
                parts = [{knob: (self.path[-1].turns[knob] + turns) // 2}]
            moves[:0] = [part for part in parts if self._saving(part) >= _WORTH_A_TRY]

    def saving(self, point: Point) -> float:
        return sum(self._offers[knob].saving * turns for knob, turns in point.turns.items())

    def _plan(self, expected_db: float) -> Turns:
        """The most saving for that loss: every knob stops at the same rate of exchange."""
        now = self.path[-1].turns

        def at(rate: float) -> dict[Knob, int]:
            return {
                knob: offer.best(rate, range(now[knob], self._most[knob] + 1))
                for knob, offer in self._offers.items()
            }

        rate = 1e-4
        while rate < 1e5 and self._expected_db(at(1.2 * rate)) <= expected_db:
            rate *= 1.2
        move = {knob: turns for knob, turns in at(rate).items() if turns > now[knob]}
        return dict(sorted(move.items(), key=lambda item: -self._saving(dict([item]))))

    def _possible(self, move: Turns) -> Turns:
        """With fewer turns wherever the table would refuse the formats."""
        now, kept = self.path[-1].turns, dict[Knob, int]()
        if trimmed(self._start, {**now, **move}):
            return move
        for knob, most in move.items():
            for turns in range(most, now[knob], -1):
                if trimmed(self._start, {**now, **kept, knob: turns}):
                    kept[knob] = turns
                    break
        return kept

    def _take(self, move: Turns, budget: Budget) -> bool:
        last = self.path[-1]
        turns = {**last.turns, **move}
        config = trimmed(self._start, turns)
        assert config is not None
        if config not in self.measured:
            self.measured[config] = Point(turns, config, self._measure(config))
        loss = self.measured[config].loss
        expected = last.loss.mean_db + self._expected_db(turns) - self._expected_db(last.turns)
        fair = loss.mean_db <= max(expected, 0) + _SURPRISE * budget.mean_db and budget.allows(loss)
        if fair:
            self.path.append(Point(turns, config, loss))
        return fair

    def _expected_db(self, turns: Turns) -> float:
        return sum(self._offers[knob].loss_db[count] for knob, count in turns.items())

    def _saving(self, move: Turns) -> float:
        now = self.path[-1].turns
        return sum(self._offers[knob].saving * (turns - now[knob]) for knob, turns in move.items())
