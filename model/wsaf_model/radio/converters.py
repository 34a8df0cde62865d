"""The DAC and the ADC, between the samples and a higher rate that stands for analogue signals."""

import numpy as np

from .fir import Fir
from .signals import Samples

ANALOGUE_RATE = 122.88e6  # IMD6 of a full allocation folds back no nearer to DC than 68 MHz
FILTER_DELAY = 24  # samples, in each converter


class Converters:
    """Each has a filter that is flat to 0.4 of the sample rate, and 70 dB down from 0.5.

    With a `ratio` of 1 there are no filters, and distortion aliases.
    """

    def __init__(self, ratio: int) -> None:
        self.ratio = ratio
        time = np.arange(-FILTER_DELAY * ratio, FILTER_DELAY * ratio + 1) / ratio
        taps = np.sinc(0.9 * time) * np.kaiser(len(time), 7.2)
        self._taps = taps / taps.sum()
        self._reconstruction, self._anti_aliasing = Fir(), Fir()

    def to_analogue(self, x: Samples) -> Samples:
        if self.ratio == 1:
            return x
        pulses = np.zeros(len(x) * self.ratio, np.complex128)
        pulses[:: self.ratio] = x * self.ratio
        return self._reconstruction(pulses, self._taps)

    def to_samples(self, x: Samples) -> Samples:
        return x if self.ratio == 1 else self._anti_aliasing(x, self._taps)[:: self.ratio]
