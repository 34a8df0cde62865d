"""Why the core cancelled no more than it did. Nothing here changes the output."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import isclose

import numpy as np

from wsaf_model.calibration import Survey
from wsaf_model.config import Config
from wsaf_model.ports import Samples

from . import fits
from .measurement import SLOW_BLOCK, decibels

_EXCERPT = 1 << 17
_SURE_SHARE = 0.1
_DC_SHARE = 1e-3
_DC_SHARE_OF_DISTORTION = 0.8  # without a notch, the distortion's own mean can be this much
_DC_BLOCKS, _DC_STANDARD_ERRORS = 8, 6
_DRIFT_SHARE = 0.2
_LEAK_SHARE = 0.02
_NOTCHES = (0.0, *(float(f"{notch:.2g}") for notch in 2 ** np.arange(-14, -4, 0.25)))
_NOTCH_SUSPICION = 0.995  # of the configured notch's misfit
_SAME_NOTCH = 0.4  # relative to the wider
_NOTCH_GAIN_DB = 0.1
_WANTED_TOLERANCE = 0.2
_OTHER_LENGTH = 1.1


def excerpt_for(survey: Survey, delay: int) -> range:
    """The samples of Rx to look at: those that go with the middle of the busiest Tx."""
    first, last = survey.window.start, min(survey.window.stop, len(survey.tx))
    first, last = max(first + delay, 0), min(last + delay, len(survey.rx))
    if first >= last:
        first, last = 0, len(survey.rx)
    first += max(last - first - _EXCERPT, 0) // 2
    return range(first, min(last, first + _EXCERPT))


@dataclass(frozen=True)
class Diagnosis:
    """The signals are one excerpt, aligned, in the units of the ports."""

    survey: Survey
    config: Config
    delay: int
    x: Samples
    y: Samples
    output: Samples
    wanted: Samples | None

    @cached_property
    def envelope_share(self) -> float:
        """Of Rx's power, what follows |Tx|². A path that reshapes the envelope hides some of it."""
        return fits.explained_share(abs(self.x) ** 2, self.y, self.config.structure.lead)

    @property
    def envelope_share_of_all(self) -> float:
        """`envelope_share` leaves DC and drift out of Rx's power; this does not."""
        fast = self.y.var() * (1 - fits.slow_share(self.y, SLOW_BLOCK) * self.drifting)
        return float(self.envelope_share * fast / (np.mean(abs(self.y) ** 2) or 1))

    @cached_property
    def distortion_found(self) -> bool:
        """Two tones give no peak and may still fit."""
        survey = self.survey
        if survey.delay is not None or self.envelope_share > _SURE_SHARE:
            return True
        return abs(self.delay) > survey.reach and survey.delay_near(self.delay) is not None

    @cached_property
    def drifting(self) -> bool:
        """Whether Rx has more near DC than Tx explains. The curve follows that, Tx or no Tx."""
        heard, sent = (fits.slow_share(part, SLOW_BLOCK) for part in (self.y, abs(self.x) ** 2))
        return len(self.y) >= fits.MIN_SAMPLES and heard > sent + _DRIFT_SHARE

    def warnings(self) -> Iterator[str]:
        yield from self._real_only()
        yield from self._alignment()
        if len(self.y) >= fits.MIN_SAMPLES:
            yield from list(self._dc()) or self._notch()
            yield from self._drift()
            yield from self._linear_leak()
            yield from self._wanted_scale()

    def _real_only(self) -> Iterator[str]:
        for name, signal in (("Tx", self.x), ("Rx", self.y)):
            if signal.real.any() != signal.imag.any():
                yield f"{name} has only one of I and Q; check how it was recorded and saved"

    def _alignment(self) -> Iterator[str]:
        found, lengths = self.survey.delay, (len(self.survey.tx), len(self.survey.rx))
        if not self.distortion_found and max(lengths) > _OTHER_LENGTH * min(lengths):
            yield (
                f"Rx has {lengths[1] / lengths[0]:.3g} times the samples of Tx; "
                "if their sample rates differ, give --tx-rate and --rx-rate"
            )
        far = found is not None and abs(found - self.delay) > self.config.structure.taps // 2
        if far and self.envelope_share < _SURE_SHARE:
            yield f"the distortion lags Tx by {found} samples, not {self.delay}; leave out --delay"

    def _dc(self) -> Iterator[str]:
        y = self.y[len(self.y) // 2 :]  # a notch takes time to remove the DC that it starts with
        means = np.array([block.mean() for block in np.array_split(y, _DC_BLOCKS)])
        if abs(means.mean()) <= _DC_STANDARD_ERRORS * means.std() / np.sqrt(_DC_BLOCKS - 1):
            return
        share = abs(y.mean()) ** 2 / np.mean(abs(y) ** 2)
        if self.config.controls.notch and share > _DC_SHARE:
            yield (
                f"{share:.1%} of Rx's power is DC, but the core expects a DC notch before it; give "
                "--remove-dc to have the host add one, or --notch 0 if the receiver will have none"
            )
        elif share > _DC_SHARE_OF_DISTORTION:
            yield f"{share:.1%} of Rx's power is DC, which the core learns poorly; try --remove-dc"

    def _drift(self) -> Iterator[str]:
        if self.drifting:
            yield (
                f"{fits.slow_share(self.y, SLOW_BLOCK):.0%} of Rx's power is a drift or a spur "
                "near DC that Tx does not explain, so the figures leave that band out; "
                "remove its source, or try --remove-dc"
            )

    def _notch(self) -> Iterator[str]:
        """A fit names the likely notch, and only a trial on the model makes that advice."""
        if not self.distortion_found:
            return
        span, configured = self.config.table["notch"].span, self.config.controls.notch
        notches = [n for n in _NOTCHES if n == 0 or span.lsb <= n <= span.high * span.lsb]
        own, *misfits = fits.notch_misfits(self.x, self.y, [configured, *notches])
        best = notches[int(np.argmin(misfits))]
        if min(misfits) >= _NOTCH_SUSPICION * own or isclose(best, configured, rel_tol=_SAME_NOTCH):
            return
        gain = self._trial_db(configured) - self._trial_db(best)
        if gain > _NOTCH_GAIN_DB:
            yield (
                f"Rx's DC notch is not the {configured:g} that the core expects; give "
                f"--notch {best:g}, which left {gain:.1f} dB less in a trial"
            )

    def _trial_db(self, notch: float) -> float:
        from wsaf_model.canceller import Canceller  # slow to import

        output = Canceller(self.config.replace(notch=notch)).process(self.x, self.y)
        return float(decibels(float(output[len(output) // 2 :].var()) or np.nan))

    def _linear_leak(self) -> Iterator[str]:
        """In the output, where the distortion no longer hides it."""
        if (share := fits.linear_share(self.x, self.output)) > _LEAK_SHARE:
            yield (
                f"{share:.0%} of the output's power is a linear leak of Tx, which this core does "
                "not cancel; improve the isolation, or put a linear canceller ahead of it"
            )

    def _wanted_scale(self) -> Iterator[str]:
        if self.wanted is None or not self.wanted.any():
            return
        energy = np.vdot(self.wanted, self.wanted).real
        gain = np.vdot(self.wanted, self.output) / energy
        chance = 4 * np.std(self.output - gain * self.wanted) / np.sqrt(energy)
        if abs(gain - 1) > _WANTED_TOLERANCE + chance:
            yield (
                f"the output holds --wanted with a gain of {gain:.2f}, not 1, so the SINR means "
                "little; give the wanted signal as it is in Rx, aligned and in Rx's units"
            )
