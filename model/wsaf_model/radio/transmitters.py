"""Where the Tx samples come from: an LTE uplink, or a recording."""

import math

import numpy as np

from ..calibration import Source
from ..errors import InputError
from ..ports import as_samples
from . import duplexer, lte, pa
from .conditions import Conditions
from .signals import Samples


class Uplink:
    """Random data on the allocation of the moment. `speed` is the rate over 30.72 MS/s."""

    def __init__(self, rng: np.random.Generator, speed: int) -> None:
        self._rng, self._speed = rng, speed

    def subframe(self, c: Conditions) -> Samples:
        return lte.uplink(
            self._rng, c.first_block, c.blocks, c.qam, sc_fdma=c.sc_fdma, speed=self._speed
        )

    def leaked_power(self, c: Conditions) -> float:
        """Through the PA and the unscaled duplexer, on average and with no look at the samples."""
        if c.blocks == 0:
            return 0
        power = pa.output_power(c.qam, sc_fdma=c.sc_fdma) if c.pa == "rapp" else 1
        return power * duplexer.power_gain(c.duplexer, c.first_block, c.blocks)


class Playback:
    """A recording, over and over, scaled so that its loudest subframe has unit power."""

    def __init__(self, recording: Source, speed: int) -> None:
        if not len(recording):
            raise InputError("the recording has no samples")
        self._recording, self._speed, self._position = recording, speed, 0
        self._length = lte.SUBFRAME * speed
        subframes = map(self._read, range(0, len(recording), self._length))
        loudest = max(subframes, key=_power)
        if not _power(loudest):
            raise InputError("the recording is all zeros; check the capture")
        self._gain = 1 / math.sqrt(_power(loudest))
        self._reference = loudest * self._gain

    def subframe(self, _: Conditions) -> Samples:
        start, self._position = self._position, self._position + self._length
        return self._read(start) * self._gain

    def leaked_power(self, c: Conditions) -> float:
        """Through the PA and the unscaled duplexer, in the loudest subframe."""
        taps = duplexer.taps_of(c.duplexer, self._speed)
        return _power(np.convolve(pa.MODELS[c.pa](self._reference), taps)[: self._length])

    def _read(self, start: int) -> Samples:
        start %= len(self._recording)
        end = as_samples(self._recording[start : start + self._length], "the recording", start)
        if not (missing := self._length - len(end)):
            return end
        again = as_samples(self._recording[:missing], "the recording")
        return np.concatenate([end, np.resize(again, missing)])


def _power(x: Samples) -> float:
    return float(np.vdot(x, x).real) / len(x)
