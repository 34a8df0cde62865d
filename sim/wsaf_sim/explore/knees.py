"""How far each knob turns, alone, before the loss becomes plain to see.

Shared among fifty words, a budget leaves each a loss too small to measure. So each is measured
where it is large, and followed back from there: a bit more divides it by four.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from wsaf_model.config import Config

from .cases import Case, trial_of
from .knobs import Knob, Turns, accumulates, trimmed
from .ranging import Range

_PER_BIT = {"bottom": 4.0, "top": 8.0}  # a rare peak is left behind faster than rounding noise
_CEILING = 2  # times what is plain to see

Harm = tuple[float, float]
"""In dB, on the short runs and on the long. The first stands for a second that was not run."""
Probe = tuple[int, Harm]
Runs = Sequence[tuple[Case, float]]
"""Each with the start's score."""


@dataclass(frozen=True)
class Bracket:
    """Where a knob's knee may lie, in turns."""

    knob: Knob
    safe: int
    guess: int
    most: int
    resolution: int
    late: bool
    """Whether it is worth probing on the long runs too."""

    @staticmethod
    def of(config: Config, knob: Knob, used: Range | None, dear: bool) -> "Bracket":
        """A word must still hold its signal's RMS, even if the suite would not miss the signal."""
        span = config.table[knob.signal].span
        late = dear or accumulates(config, knob)
        if used is None or not used.rms:
            return Bracket(knob, 0, 2, span.width - 2, 1, late)
        rms_bits = math.log2(used.rms / span.lsb)
        if knob.end == "top":
            most = math.floor(span.width - span.signed - rms_bits - 1)
            return Bracket(knob, used.unused_top_bits, used.unused_top_bits + 1, most, 1, late)
        most = math.floor(rms_bits - (0 if dear else 2))
        guess = 6 if accumulates(config, knob) else round(rms_bits) - 4
        return Bracket(knob, 0, guess, most, 1 if dear else 2, late)


@dataclass(frozen=True)
class Prober:
    start: Config
    short_runs: Runs
    long_runs: Runs
    plain_db: float

    def probe(self, bracket: Bracket) -> list[Probe]:
        """Gallops out from the guess, then bisects."""
        knob, probes = bracket.knob, []
        good, bad, turns = bracket.safe, bracket.most + 1, bracket.guess
        while bad - good > bracket.resolution:
            turns = min(max(turns, good + 1), bad - 1)
            probes.append((turns, harms := self._harm({knob: turns}, bracket.late)))
            harm = max(harms)
            good, bad = (turns, bad) if harm <= self.plain_db else (good, turns)
            stride = 1 if knob.end == "top" or harm > self.plain_db / 4 else 3
            overshot = bad <= bracket.most
            turns = (good + bad) // 2 if overshot else good + max(stride, bracket.resolution)
        return probes

    def curve(self, bracket: Bracket, probes: Sequence[Probe]) -> list[Harm]:
        """The loss to expect from each number of turns that may be worth trying."""
        # Short runs that were not probed may strain the word more, so it has a knee somewhere.
        beyond = self.plain_db, 0 if bracket.late else self.plain_db
        known = [*probes, (max(bracket.most, bracket.safe) + 1, beyond)]
        end = min(turns for turns, harm in known if max(harm) >= self.plain_db)
        per_bit = _PER_BIT[bracket.knob.end]

        def expected(turns: int, kind: int) -> float:
            return max(harm[kind] / per_bit ** max(at - turns, 0) for at, harm in known)

        # Top bits that no short run reached: another duplexer may, but hardly a longer run.
        harmless = bracket.safe + (bracket.knob.end == "top")
        return [
            (expected(turns, 0) * (turns >= bracket.safe), expected(turns, 1) * (turns >= harmless))
            for turns in range(end)
        ]

    def harm(self, turns: Sequence[tuple[Knob, int]]) -> Harm:
        """Of these turns together."""
        return self._harm(dict(turns), late=True)

    def _harm(self, turns: Turns, late: bool) -> Harm:
        config = trimmed(self.start, turns)
        short = self._loss_db(config, self.short_runs)
        measure = late and short < _CEILING * self.plain_db
        return short, self._loss_db(config, self.long_runs) if measure else short

    def _loss_db(self, config: Config | None, runs: Runs) -> float:
        """The mean loss, with gains as zero: so luck hides nothing, and a bad probe ends early."""
        loss, ceiling = 0.0, _CEILING * self.plain_db
        if config is None:
            return ceiling
        for case, before in runs:
            loss += max(before - trial_of(case, config).score_db(config, "fixed"), 0) / len(runs)
            if loss >= ceiling:
                return ceiling
        return loss
