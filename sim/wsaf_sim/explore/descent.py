"""Turns the knobs together, and measures each move, since words that are fine alone can clash."""

from collections.abc import Mapping
from dataclasses import dataclass

from wsaf_model.config import Config

from .knobs import Knob, Turns, trimmed
from .losses import Budget, Loss, Yardstick
from .offers import Offer

_WORTH_A_TRY = 0.003  # of the logic
_AFTER_SUCCESS, _AFTER_FAILURE = 1.5, 0.6  # factors on the stride

# These are multiples of the budget.
_FIRST_STRIDE, _LONGEST_STRIDE = 0.5, 8
_SURPRISE = 0.3  # how much more than expected a move may lose


@dataclass(frozen=True)
class Point:
    turns: Turns
    config: Config
    loss: Loss


class Descent:
    def __init__(self, start: Config, offers: Mapping[Knob, Offer], seen: Yardstick) -> None:
        self.path = [Point(dict.fromkeys(offers, 0), start, seen.loss(start))]
        """Each point is narrower than the one before."""
        self.measured = [*self.path]
        """The path, and the moves that were taken back."""
        self.probes = 0
        """Configurations that were run on a few cases only."""
        self._start, self._offers, self._seen = start, offers, seen
        self._most = {knob: len(offer.loss_db) - 1 for knob, offer in offers.items()}

    def go(self, budget: Budget, moves: int) -> None:
        """Each move expects to lose a stride more. One that fails stops the knob to blame."""
        stride = _FIRST_STRIDE
        while len(self.measured) <= moves and stride <= _LONGEST_STRIDE:
            last = self.path[-1]
            move = self._possible(self._plan(stride * budget.mean_db))
            turns = {**last.turns, **move}
            if self.saving(turns) - self.saving(last.turns) < _WORTH_A_TRY:
                stride *= _AFTER_SUCCESS
                continue
            config = self._after(move)
            self.measured.append(point := Point(turns, config, self._seen.loss(config)))
            if self._is_fair(point, budget):
                self.path.append(point)
                stride *= _AFTER_SUCCESS
            else:
                knob = self._culprit(move, budget)
                self._most[knob] = move[knob] - 1
                stride *= _AFTER_FAILURE

    def saving(self, turns: Turns) -> float:
        return sum(self._offers[knob].saving * count for knob, count in turns.items())

    def eased(self, point: Point, bits: int) -> Config:
        """With so many turns fewer of every knob, or else the start."""
        turns = {knob: max(count - bits, 0) for knob, count in point.turns.items()}
        return trimmed(self._start, turns) or self._start

    def _plan(self, stride_db: float) -> Turns:
        """The most saving for that much more loss: every knob stops at one rate of exchange."""
        now = self.path[-1].turns

        def at(rate: float) -> dict[Knob, int]:
            return {
                knob: offer.best(rate, range(now[knob], self._most[knob] + 1))
                for knob, offer in self._offers.items()
            }

        rate, limit = 1e-4, self._expected_db(now) + stride_db
        while rate < 1e5 and self._expected_db(at(1.1 * rate)) <= limit:
            rate *= 1.1
        move = {knob: turns for knob, turns in at(rate).items() if turns > now[knob]}
        return dict(sorted(move.items(), key=lambda item: -self._offers[item[0]].saving))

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

    def _after(self, move: Turns) -> Config:
        last = self.path[-1]
        return trimmed(self._start, {**last.turns, **move}) or last.config

    def _is_fair(self, point: Point, budget: Budget) -> bool:
        last = self.path[-1]
        more = self._expected_db(point.turns) - self._expected_db(last.turns)
        limit = max(last.loss.mean_db + more, 0) + _SURPRISE * budget.mean_db
        return point.loss.mean_db <= limit and budget.allows(point.loss)

    def _culprit(self, move: Turns, budget: Budget) -> Knob:
        """Halves the move again and again, on the few runs that suffered most from it."""
        witnesses = self._seen.witnesses(self.path[-1].config, self._after(move), budget)
        suspects = list(move)
        while len(suspects) > 1:
            halves = suspects[: len(suspects) // 2], suspects[len(suspects) // 2 :]
            configs = [self._after({knob: move[knob] for knob in half}) for half in halves]
            suspects = halves[self._seen.mean_scores(configs, witnesses).argmin()]
            self.probes += len(configs)
        return suspects[0]

    def _expected_db(self, turns: Turns) -> float:
        return sum(self._offers[knob].loss_db[count] for knob, count in turns.items())
