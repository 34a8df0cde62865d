"""Rx without its distortion, as hindsight has it. Any output is then judged against that."""

from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate, pairwise

import numpy as np

from wsaf_model.calibration import padded
from wsaf_model.ports import Samples

from ..harm import is_narrow
from ..levels import Reals
from .findings import MARGIN
from .trials import Replay, Trial
from .wiener import AFTER, BEFORE, FADE, LEAD, Fit, Stretch

_SPLITS = 2  # deep, so there are up to four pieces
_BLOCK = 2048  # samples, which is also the shortest piece
_WILD = 1.25  # in amplitude
_UPSET = 256  # samples on each side of one


@dataclass(frozen=True, eq=False)
class Estimate:
    """Powers are in Rx's units, and leave out DC."""

    pieces: list[Fit]
    """More than one if the path or a gain changed."""
    unit: float
    """Of their samples, in Rx's units."""
    scouted: Samples
    """The output of the core that the fit started from."""

    @staticmethod
    def of(replay: Replay, scout: Trial, output: Samples, starts: list[Samples]) -> "Estimate":
        """The fit starts from the taps of `scout`, or from one of `starts`."""
        unit = float(replay.rx[replay.judged.start : replay.judged.stop].std()) or 1.0
        search = _Search(stretch_of(replay, replay.judged, unit), scout, output, starts, unit)
        whole = range(len(output))
        return Estimate(search.split(search.fit(whole), whole, _SPLITS), unit, scout.output)

    @cached_property
    def rest(self) -> Samples:
        rest = np.concatenate([piece.rest for piece in self.pieces]) * self.unit
        # Tones leave most of the model free, and it runs wild if they stop where the fit fades.
        for start, stop in pairwise([0, *self.edges, len(rest)]):
            for end in slice(start, start + FADE), slice(stop - FADE, stop):
                if np.linalg.norm(rest[end]) > _WILD * np.linalg.norm(self.scouted[end]):
                    rest[end] = self.scouted[end]
        return rest

    @cached_property
    def chance(self) -> float:
        """The power of the fit's own noise, which is in every `distance`."""
        return sum(piece.chance for piece in self.pieces) * self.unit**2 / len(self.rest)

    @property
    def edges(self) -> list[int]:
        """Where each piece but the first begins."""
        return list(accumulate(len(piece.rest) for piece in self.pieces[:-1]))

    def distance(self, output: Samples) -> float:
        return float((output - self.rest).var())


def stretch_of(replay: Replay, span: range, unit: float) -> Stretch:
    start, stop = span.start - BEFORE, span.stop + AFTER
    ahead = LEAD - replay.calibration.delay
    x = padded(replay.tx, start + ahead, stop + ahead) / replay.survey.tx_loudness.loudest
    return Stretch(x, padded(replay.rx, start, stop) / unit, replay.method.config.controls.notch)


@dataclass(frozen=True, eq=False)
class _Search:
    stretch: Stretch
    scout: Trial
    output: Samples
    starts: list[Samples]
    unit: float

    def fit(self, span: range) -> Fit:
        starts = [self.scout.taps_by(span.stop), *self.starts]
        return Fit.best(self.stretch.part(span.start, span.stop), starts)

    def split(self, fit: Fit, span: range, depth: int) -> list[Fit]:
        """A core that beats the fit for a while has followed a change, so fit each side of that."""
        scouted, output = (
            each[span.start : span.stop] / self.unit for each in (self.scout.output, self.output)
        )
        margin = MARGIN * float(output.var()) * len(span)
        best = _energies(scouted)
        if not is_narrow(fit.rest):  # or the run may have beaten the fit by eating into that
            best = np.minimum(best, _energies(output))
        beaten = (_energies(fit.rest) - best).clip(0).sum() >= margin
        if not (beaten and depth and len(span) > 2 * _BLOCK):
            return [fit]
        place = _sharpest_change(scouted)
        spans = span[:place], span[place:]
        pieces = [each for part in spans for each in self.split(self.fit(part), part, depth - 1)]
        return pieces if _unexplained(pieces) < _unexplained([fit]) - margin else [fit]


def _unexplained(fits: list[Fit]) -> float:
    return sum(float(fit.rest.var()) * len(fit.rest) + 2 * fit.chance for fit in fits)


def _energies(samples: Samples) -> Reals:
    return np.add.reduceat(abs(samples - samples.mean()) ** 2, np.arange(0, len(samples), _BLOCK))


def _sharpest_change(output: Samples) -> int:
    """Where its power steps the most, up or down."""
    totals = np.r_[0, np.cumsum(abs(output) ** 2)]
    places = np.arange(_BLOCK, len(output) - _BLOCK)
    before, after = (abs(totals[places + side] - totals[places]) for side in (-_UPSET, _UPSET))
    floor = totals[-1] / len(output) + np.finfo(float).tiny
    steps = abs(after - before) / (np.minimum(before, after) + floor)
    return int(places[steps.argmax()])
