"""Where the Tx samples come from: an uplink, or a recording."""

import math

import numpy as np

from ..calibration import Source
from ..errors import InputError
from ..metrics import mean_power
from ..ports import Samples, as_samples
from . import duplexer, pa, waveforms
from .carrier import SAMPLE_RATE, Carrier
from .conditions import Conditions


class Uplink:
    """Random data on the allocation of the moment."""

    def __init__(self, rng: np.random.Generator, carrier: Carrier) -> None:
        self._rng, self._carrier = rng, carrier

    def subframe(self, c: Conditions) -> Samples:
        return waveforms.uplink(self._rng, self._carrier, c)

    def leaked_power(self, c: Conditions) -> float:
        """Through the PA and the unscaled duplexer, on average and with no look at the samples."""
        if c.fixed_path:
            c = Conditions(first_block=0, blocks=self._carrier.blocks, pa=c.pa, duplexer=c.duplexer)
        if c.blocks == 0:
            return 0
        power = pa.output_power(c.qam, sc_fdma=c.sc_fdma) if c.pa == "rapp" else 1
        allocations = waveforms.allocations(self._carrier, c)
        return power * duplexer.power_gain(c.duplexer, self._carrier, allocations)


class Playback:
    """A recording, over and over, scaled so that its loudest subframe has unit power."""

    def __init__(self, recording: Source, carrier: Carrier) -> None:
        if not len(recording):
            raise InputError("the recording has no samples")
        self._recording, self._position = recording, 0
        self._length, self._speed = carrier.subframe, carrier.sample_rate / SAMPLE_RATE
        subframes = map(self._read, range(0, len(recording), self._length))
        loudest = max(subframes, key=mean_power)
        if not mean_power(loudest):
            raise InputError("the recording is all zeros; check the capture")
        self._gain = 1 / math.sqrt(mean_power(loudest))
        self._reference = loudest * self._gain

    def subframe(self, _: Conditions) -> Samples:
        start, self._position = self._position, self._position + self._length
        return self._read(start) * self._gain

    def leaked_power(self, c: Conditions) -> float:
        """Through the PA and the unscaled duplexer, in the loudest subframe."""
        amplified = pa.rapp(self._reference) if c.pa == "rapp" else self._reference
        if self._speed.is_integer():
            taps = duplexer.taps_of(c.duplexer, int(self._speed))
            return mean_power(np.convolve(amplified, taps)[: self._length])
        response = duplexer.response(c.duplexer, np.fft.fftfreq(self._length) * self._speed)
        return mean_power(np.fft.fft(amplified, norm="ortho") * response)

    def _read(self, start: int) -> Samples:
        start %= len(self._recording)
        end = as_samples(self._recording[start : start + self._length], "the recording", start)
        if not (missing := self._length - len(end)):
            return end
        again = as_samples(self._recording[:missing], "the recording")
        return np.concatenate([end, np.resize(again, missing)])
