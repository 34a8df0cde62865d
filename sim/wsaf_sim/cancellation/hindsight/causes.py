"""Why the error is there, as far as the capture shows it."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from wsaf_model.ports import Samples
from wsaf_model.structure import Structure

from ..allocation import alike, allocation_of
from ..harm import is_narrow
from ..levels import decibels
from ..supervision import Supervision
from .estimate import Estimate, stretch_of
from .findings import HARM, MARGIN
from .trials import Replay

Cause = tuple[str, str]

_NOTABLE = 0.15  # of the error
_LEAST_EATEN = 0.002  # of the output's power, as for the warning
_AFTERMATH = 1 << 16  # samples for which an upset may still show
_BLOCK, _SIDE = 1024, 4  # samples; blocks on each side of a step
_LEAST_STEP_DB, _STEP_TOLERANCE = 1.0, 0.3
_STEP_OVER_USUAL = 8.0  # the level of a narrow signal wanders by itself
_GRANT = 8192  # samples over which an allocation is taken


@dataclass(frozen=True, eq=False)
class Evidence:
    replay: Replay
    """As the estimate was made."""
    estimate: Estimate
    output: Samples

    @property
    def error(self) -> Samples:
        error = self.output - self.estimate.rest
        return np.asarray(error - error.mean())

    def harm(self) -> Iterator[Cause]:
        """A true replica does not correlate with what is left."""
        error, rest = self.error, self.estimate.rest
        eaten = -2 * np.vdot(rest, error).real / len(rest)
        if eaten > max(_LEAST_EATEN * self.output.var(), error.var() / 4) and is_narrow(rest):
            yield HARM

    def lacking(self, structure: Structure) -> dict[str, float]:
        """The power of the error that only more `taps`, a `filter` or a `pa` explain."""
        unit = self.estimate.unit
        errors = np.split(self.error / unit, self.estimate.edges)
        pieces = zip(self.estimate.pieces, errors, strict=True)
        energies = [
            piece.explained(error) | {"taps": piece.beyond(structure.taps)}
            for piece, error in pieces
        ]
        scale = unit**2 / len(self.output)
        return {name: scale * sum(each[name] for each in energies) for name in energies[0]}

    def structure(self) -> Iterator[Cause]:
        """What the fit has, and the core has not."""
        if self.replay.method.algorithm:
            return
        structure = self.replay.method.config.structure
        texts = {"taps": f"the leakage path is longer than the core's {structure.taps} taps"}
        if not structure.replica_filter:
            texts["filter"] = "Rx was filtered behind the mixer, and the replica is not"
        if not structure.pa_model:
            texts["pa"] = "the PA distorts Tx, and the core has no model of it"
        for name, power in sorted(self.lacking(structure).items(), key=lambda each: -each[1]):
            if name in texts and (share := self.notable(power)):
                yield name, f"{texts[name]}: {share}"

    def guard(self) -> Iterator[Cause]:
        method, judged = self.replay.method, self.replay.judged
        if method.algorithm or not method.config.structure.guard:
            return
        gain = self.replay.calibration.rx_gain
        heard = method.ports(gain).heard(self.replay.rx[judged.start : judged.stop])
        shut = abs(self.output - heard) * gain < method.config.table["y"].span.lsb / 4
        if share := self.notable(float(np.mean(abs(self.error) ** 2 * shut))):
            yield "guard", f"the guard was shut for {100 * shut.mean():.0f} % of the time: {share}"

    def change(self) -> Iterator[Cause]:
        """An AGC scales the distortion and all else alike."""
        judged = self.replay.judged
        span = range(max(judged.start - _AFTERMATH, 0), judged.stop)
        longest = max(self.estimate.pieces, key=lambda piece: len(piece.rest))
        fit = longest.applied_to(stretch_of(self.replay, span, self.estimate.unit))
        if step := _step_in_gain(fit.distortion, fit.distortion + fit.rest):
            place, decibel = span.start + step[0], step[1]
            yield "agc", f"Rx's gain steps by {decibel:+.1f} dB near sample {place:,}, as by an AGC"
        elif edges := self.estimate.edges:
            places = " and ".join(f"{judged.start + edge:,}" for edge in edges)
            yield "path", f"the leakage path or the PA's gain changed near sample {places}"

    def restart(self, supervision: Supervision | None) -> Iterator[Cause]:
        restarts, judged = supervision.restarts() if supervision else None, self.replay.judged
        if restarts is not None:
            near = restarts[(restarts > judged.start - _AFTERMATH) & (restarts < judged.stop)]
            if len(near):
                yield "restart", f"the core restarted, the last time near sample {near[-1]:,.0f}"

    def adaptation(self) -> Cause:
        """For want of any other."""
        x = self.estimate.pieces[0].stretch.x
        grants = [
            allocation_of(x[start : start + _GRANT]) for start in range(0, len(x) - _GRANT, _GRANT)
        ]
        if not all(alike(*pair) for pair in pairwise(filter(np.any, grants))):
            return "traffic", "the allocation changes, and the core has to learn again each time"
        return (
            "adaptation",
            "none stands out; what remains is the core's own adaptation and rounding",
        )

    def notable(self, power: float) -> str | None:
        """In words, if it is."""
        error = self.estimate.distance(self.output)
        if power < max(_NOTABLE * error, MARGIN * float(self.output.var())):
            return None
        return f"about {min(round(100 * power / error, -1), 100):.0f} % of the error"


def _step_in_gain(distortion: Samples, y: Samples) -> tuple[int, float] | None:
    """Where, and by how many dB. The block that holds the step counts for neither side."""
    count = len(y) // _BLOCK
    if count <= 2 * _SIDE:
        return None
    model, heard = (each[: count * _BLOCK].reshape(count, -1) for each in (distortion, y))
    sums = np.array([model.conj() * heard, abs(model) ** 2, abs(heard) ** 2]).sum(axis=2)
    cross, own, whole = abs(sliding_window_view(sums, _SIDE, axis=1).sum(axis=2))
    with np.errstate(divide="ignore", invalid="ignore"):
        levels = decibels(np.array([(cross / own) ** 2, whole - cross**2 / own]))
        of_distortion, of_rest = levels[:, _SIDE + 1 :] - levels[:, : -_SIDE - 1]
        agree = abs(of_distortion - of_rest) < _STEP_TOLERANCE * abs(of_rest)
    sizes = np.where(agree, np.minimum(abs(of_distortion), abs(of_rest)), 0)
    usual = np.median(np.nan_to_num(abs(of_rest)))
    if sizes.max() < max(_LEAST_STEP_DB, _STEP_OVER_USUAL * usual):
        return None
    best = int(sizes.argmax())
    return (best + _SIDE) * _BLOCK + _BLOCK // 2, float(of_distortion[best])
