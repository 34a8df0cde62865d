"""The diagnosis of a finished run. It never sees the wanted signal, and changes no output."""

from collections.abc import Iterator

import numpy as np

from wsaf_model.calibration import Calibration, Survey, padded
from wsaf_model.canceller import Canceller
from wsaf_model.ports import Samples

from .. import fits
from ..levels import ratio_db
from ..measurement import Excerpt
from ..method import Method
from ..slips.timing import Timing
from ..supervision import Supervision
from .causes import Cause, Evidence
from .estimate import Estimate
from .findings import MARGIN, SECOND_PASS, Findings
from .span import MOST_JUDGED
from .trials import BY_COST, Replay, Trial, taps_of
from .wiener import LEAD

_SCOUT = "radio"  # whose taps start the fit: it finds distortion that the others miss
_AS_GOOD_DB = 1.0
_TIE_DB = {("radio", "radio-nr"): 2.0}  # one core in two sizes, and either may settle better
_RESOLUTION = 0.25  # of the fit's own noise
_FLOOR = 1e-4  # of the output's power


def review(
    survey: Survey,
    calibration: Calibration,
    timing: Timing,
    method: Method,
    judged: Excerpt,
    core: Canceller | None,
    supervision: Supervision | None,
) -> Findings | None:
    """`core` has finished the run, or is None after another filter. Silence has no findings."""
    given = Replay(survey, method, survey.tx_loudness.tamed, calibration, judged.span)
    output = survey.rx_loudness.tamed.blanked(judged.samples, judged.span.start)
    return _Review(given, timing, output, core, supervision).findings() if output.var() else None


class _Review:
    def __init__(
        self,
        given: Replay,
        timing: Timing,
        output: Samples,
        core: Canceller | None,
        supervision: Supervision | None,
    ) -> None:
        self.given, self.output, self.core, self.supervision = given, output, core, supervision
        self.aligned, self.misalignment = _aligned(given, timing)
        self.scout = self.aligned.through(given.preset(_SCOUT))
        starts = [taps_of(core)] if core else []
        self.estimate = Estimate.of(self.aligned, self.scout, output, starts)
        self.evidence = Evidence(self.aligned, self.estimate, output)
        self.power = float(output.var())
        self.distance = self.estimate.distance(output)
        self.least = max(_RESOLUTION * self.estimate.chance, _FLOOR * self.power)

    def findings(self) -> Findings:
        leak = self._leak()
        error = self.distance - self.estimate.chance + leak
        part = self.given.judged if len(self.output) == MOST_JUDGED else None
        level = ratio_db(max(error, self.least), self.power), error > self.least, part
        causes = dict(self.evidence.harm())
        if error <= max(MARGIN * self.power, 2 * self.least):
            return Findings(*level, causes)

        flags = {
            name: self._gain_db(self.estimate.distance(out)) for name, out in self._with_flags()
        }
        flags = {name: gain for name, gain in flags.items() if gain >= _AS_GOOD_DB}
        if share := self.evidence.notable(leak):
            causes["leak"] = f"Rx holds a linear leak of Tx, which no preset cancels: {share}"
        causes |= self._causes(unsettled=SECOND_PASS in flags, harmed="harm" in causes)
        causes = causes or dict([self.evidence.adaptation()])
        presets = self._better_presets()
        advice = {f"--preset {name}": gain for name, gain in presets.items()} | flags
        return Findings(*level, causes, next(iter(presets), None), advice, tried=True)

    def _leak(self) -> float:
        rest, judged = self.estimate.rest, self.given.judged
        delay = self.aligned.calibration.delay
        x = padded(self.aligned.tx, judged.start - delay, judged.stop - delay)
        return fits.linear_share(x, rest) * float(rest.var())

    def _causes(self, *, unsettled: bool, harmed: bool) -> Iterator[Cause]:
        if self.misalignment:  # which upsets all else
            yield self.misalignment
            return
        evidence = self.evidence
        if harmed:  # what was eaten fits any part of the model by chance
            yield from evidence.restart(self.supervision)
            return
        yield from evidence.structure()
        yield from (changes := list(evidence.change()))
        yield from evidence.guard()
        yield from evidence.restart(self.supervision)
        if unsettled and not changes:
            yield "settling", "the core had not settled; record for longer"

    def _with_flags(self) -> Iterator[tuple[str, Samples]]:
        """The outputs with each flag that may help."""
        if self.aligned is not self.given:
            retimed = self.aligned.tx is not self.given.tx
            flag = "--retime" if retimed else f"--delay={self.aligned.calibration.delay}"
            yield flag, self.aligned.as_run()
        elif self.core:
            yield SECOND_PASS, self.given.as_run(self.core.save_state())
            delay = self.given.calibration.delay + self._shift()
            if delay != self.given.calibration.delay:
                yield f"--delay={delay}", self.given.with_delay(delay).as_run()

    def _shift(self) -> int:
        """Of the core's taps, so that they hold most of the path, with its peak near the lead."""
        structure = self.given.method.config.structure
        weights = np.ones(structure.taps)
        weights[structure.lead] += 0.1
        energies = abs(self.estimate.pieces[-1].taps) ** 2
        held = np.correlate(np.pad(energies, structure.taps), weights)
        return int(held.argmax()) - structure.taps + structure.lead - LEAD

    def _better_presets(self) -> dict[str, float]:
        """With their gains: the cheapest that does as well as the best, then any that is ahead."""
        method = self.given.method
        names = [n for n in BY_COST if method.algorithm or self.given.preset(n) != method.config]
        distances = {name: self.estimate.distance(self._trial(name).output) for name in names}
        gains = {name: gain for name in names if (gain := self._gain_db(distances[name]))}
        if not gains:
            return {}
        best = max(gains, key=gains.__getitem__)
        behind = {name: gains[best] - gain for name, gain in gains.items()}
        cheapest = next(n for n in gains if behind[n] <= _TIE_DB.get((n, best), _AS_GOOD_DB))
        ahead = behind[cheapest] > _AS_GOOD_DB
        return {name: gains[name] for name in ([cheapest, best] if ahead else [cheapest])}

    def _trial(self, preset: str) -> Trial:
        if preset == _SCOUT and self.aligned is self.given:
            return self.scout
        return self.given.through(self.given.preset(preset))

    def _gain_db(self, distance: float) -> float:
        """By how much the error of such an output is lower; 0 if that is within the margin."""
        chance = self.estimate.chance
        if self.distance - distance < MARGIN * self.power:
            return 0.0
        return ratio_db(self.distance - chance, max(distance - chance, self.least))


def _aligned(given: Replay, timing: Timing) -> tuple[Replay, Cause | None]:
    """With Tx where Rx shows it to be, and what was wrong if that is elsewhere."""
    found, delay = given.survey.delay, given.calibration.delay
    if timing.slips:
        return given.retimed(timing), ("slip", f"Rx follows Tx with {timing}")
    if found is not None and abs(found - delay) > given.method.config.structure.taps // 2:
        return given.with_delay(found), ("delay", f"the delay of Rx is {found}, not {delay}")
    return given, None
