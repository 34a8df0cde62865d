"""How far each knob turns, alone, before the loss becomes plain to see.

Shared among fifty words, a budget leaves each a loss too small to measure. So each is measured
where it is large, and followed back from there: a bit more divides it by four.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from wsaf_model.config import Config

from .cases import Case, trial_of
from .knobs import Knob, accumulates, trimmed
from .ranging import Range

_PER_BIT = {"bottom": 4.0, "top": 8.0}  # a rare peak is left behind faster than rounding noise

Probe = tuple[int, float]
"""Turns, and what they lose in dB."""


@dataclass(frozen=True)
class Bracket:
    """Where a knob's knee may lie, in turns."""

    knob: Knob
    safe: int
    guess: int
    most: int
    resolution: int

    @staticmethod
    def of(config: Config, knob: Knob, used: Range | None, dear: bool) -> "Bracket":
        """A word must still hold its signal's RMS, even if the suite would not miss the signal."""
        span = config.table[knob.signal].span
        if used is None or not used.rms:
            return Bracket(knob, 0, 2, span.width - 2, 1)
        rms_bits = math.log2(used.rms / span.lsb)
        if knob.end == "top":
            most = math.floor(span.width - span.signed - rms_bits - 1)
            return Bracket(knob, used.unused_top_bits, used.unused_top_bits + 1, most, 1)
        most = math.floor(rms_bits - (0 if dear else 2))
        guess = 6 if accumulates(config, knob) else round(rms_bits) - 4
        return Bracket(knob, 0, guess, most, 1 if dear else 2)


@dataclass(frozen=True)
class Prober:
    start: Config
    cases: Sequence[Case]
    scores_db: Sequence[float]
    """Of `start`."""
    plain_db: float

    def probe(self, bracket: Bracket) -> list[Probe]:
        """Gallops out from the guess, then bisects."""
        knob, probes = bracket.knob, []
        good, bad, turns = bracket.safe, bracket.most + 1, bracket.guess
        while bad - good > bracket.resolution:
            turns = min(max(turns, good + 1), bad - 1)
            harm = self._harm_db(trimmed(self.start, {knob: turns}))
            probes.append((turns, harm))
            good, bad = (turns, bad) if harm <= self.plain_db else (good, turns)
            stride = 1 if knob.end == "top" or harm > self.plain_db / 4 else 3
            overshot = bad <= bracket.most
            turns = (good + bad) // 2 if overshot else good + max(stride, bracket.resolution)
        return probes

    def curve(self, bracket: Bracket, probes: Sequence[Probe]) -> list[float]:
        """The loss to expect from each number of turns that may be worth trying."""
        known = [*probes, (max(bracket.most, bracket.safe) + 1, self.plain_db)]
        end = min(turns for turns, harm in known if harm >= self.plain_db)
        per_bit = _PER_BIT[bracket.knob.end]
        return [
            max(harm / per_bit ** max(at - turns, 0) for at, harm in known)
            * (turns >= bracket.safe)
            for turns in range(end)
        ]

    def _harm_db(self, config: Config | None) -> float:
        """The mean loss, with gains as zero: so luck hides nothing, and a bad probe ends early."""
        harm, ceiling = 0.0, 2 * self.plain_db
        if config is None:
            return ceiling
        for case, before in zip(self.cases, self.scores_db, strict=True):
            after = trial_of(case, config).score_db(config, "fixed")
            harm += max(before - after, 0) / len(self.cases)
            if harm >= ceiling:
                return ceiling
        return harm
