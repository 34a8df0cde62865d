"""An FIR filter over consecutive subframes."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .signals import Samples

_DIRECT_TAPS = 32  # with more, the FFT is faster


class Fir:
    """Overlap-add, so that each subframe rings out through the taps that it was given."""

    def __init__(self) -> None:
        self._ringing: Samples = np.zeros(0, np.complex128)

    def __call__(self, x: Samples, taps: NDArray[Any]) -> Samples:
        y = np.convolve(x, taps) if len(taps) <= _DIRECT_TAPS else _fft_convolve(x, taps)
        y[: len(self._ringing)] += self._ringing
        self._ringing = y[len(x) :].copy()
        return y[: len(x)]


def _fft_convolve(x: Samples, taps: NDArray[Any]) -> Samples:
    length = len(x) + len(taps) - 1
    size = 1 << (length - 1).bit_length()
    return np.fft.ifft(np.fft.fft(x, size) * np.fft.fft(taps, size))[:length]
