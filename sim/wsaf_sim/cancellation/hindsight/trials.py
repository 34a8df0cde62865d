"""The capture again, through another preset or with another flag."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wsaf_model.calibration import Calibration, Feed, Source, Survey, bin_gains, padded
from wsaf_model.canceller import Canceller
from wsaf_model.config import Config
from wsaf_model.core.transform import transform_matrix
from wsaf_model.errors import InputError
from wsaf_model.ports import Samples

from ..method import Method
from ..slips.timing import Retimed, Timing
from .span import MOST_JUDGED
from .wiener import LEAD, TAPS

BY_COST = ("small", "paper", "live", "radio", "radio-nr")

_PIECE = 1 << 13  # samples between two looks at the taps


@dataclass(frozen=True, eq=False)
class Trial:
    output: Samples
    """At the judged samples, in Rx's units."""
    taps: dict[int, Samples]
    """What the core had learnt by some samples, which count from the first that is judged."""

    def taps_by(self, sample: int) -> Samples:
        return self.taps[max(filter(lambda n: n <= sample, self.taps), default=min(self.taps))]


@dataclass(frozen=True, eq=False)
class Replay:
    """Runs up to the end of `judged`: from the capture's start, or as much of it as is allowed."""

    survey: Survey
    method: Method
    tx: Source
    calibration: Calibration
    judged: range

    @property
    def rx(self) -> Source:
        return self.survey.rx_loudness.tamed

    @property
    def first(self) -> int:
        return max(self.judged.stop - 2 * MOST_JUDGED, 0)

    def with_delay(self, delay: int) -> "Replay":
        return replace(self, calibration=replace(self.calibration, delay=delay))

    def retimed(self, timing: Timing) -> "Replay":
        """As --retime, but with the delay from the part that is replayed."""
        tx, first, stop = Retimed(self.tx, timing), self.first, self.judged.stop
        sent, more = padded(tx, first - timing.delay, stop - timing.delay), None
        if sent.any():
            more = Survey(sent, self.rx[first:stop], self.method.config).delay
        return replace(self, tx=tx).with_delay(timing.delay + (more or 0))

    def preset(self, name: str) -> Config:
        """With this receiver's notch, if its word can hold that."""
        config = Config.preset(name)
        with suppress(InputError):
            config = config.replace(notch=self.method.config.controls.notch)
        return config

    def through(self, config: Config) -> Trial:
        """From a cold start."""
        gains = None
        if config.structure.fixed_bin_gains:
            gains = bin_gains(self.survey.tx_loudness.tamed[self.survey.window], config)
        feed = Feed(self.tx, self.rx, config, replace(self.calibration, bin_gain_log2=gains))
        core, outputs, taps = Canceller(feed.config), [], {}
        for start in range(self.first, self.judged.stop, _PIECE):
            stop = min(start + _PIECE, self.judged.stop)
            outputs.append(core.process(*feed.excerpt(start, stop)))
            taps[stop - self.judged.start] = taps_of(core)
        return Trial(self._judged(np.concatenate(outputs)), taps)

    def as_run(self, state: Mapping[str, Any] | None = None) -> Samples:
        """The output of the run's own method, from a cold start or from `state`."""
        feed = Feed(self.tx, self.rx, self.method.config, self.calibration)
        x, y = feed.excerpt(self.first, self.judged.stop)
        return self._judged(self.method.trial(feed.config, x, y, state))

    def _judged(self, output: Samples) -> Samples:
        return output[self.judged.start - self.first :] / self.calibration.rx_gain


def taps_of(core: Canceller) -> Samples:
    """The core's FIR, on the taps of the fit."""
    structure = core.config.structure
    first = structure.lead - LEAD
    return padded(core.weights @ transform_matrix(structure), first, first + TAPS)
