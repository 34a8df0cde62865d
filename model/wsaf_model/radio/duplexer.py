"""The path from the PA to the receiver: the duplexer's stop band, then a delay."""

from functools import lru_cache

import numpy as np

from wsaf_model.radio import lte
from wsaf_model.radio.signals import Samples

TAPS = 21


def random_taps(seed: int) -> Samples:
    """Gaussian taps under an envelope that peaks at the second and has lost 55 dB by the last."""
    position = np.arange(1, TAPS + 1) / 2.2
    gaussian = np.random.default_rng(seed).standard_normal(2 * TAPS).view(np.complex128)
    taps: Samples = gaussian * position * np.exp(-position)
    return taps


@lru_cache(maxsize=256)
def power_gain(seed: int, first_block: int, blocks: int) -> float:
    """The mean of |H|² over the subcarriers of an allocation."""
    z = np.exp(-2j * np.pi * lte.uplink_frequencies(first_block, blocks))
    return float(np.mean(np.abs(np.polyval(random_taps(seed)[::-1], z)) ** 2))


class LeakagePath:
    """Filters and delays consecutive subframes, with taps and a delay that may change."""

    def __init__(self) -> None:
        self._ringing: Samples = np.zeros(TAPS - 1, np.complex128)
        self._previous: Samples = np.zeros(lte.SUBFRAME, np.complex128)

    def __call__(self, x: Samples, taps: Samples, delay: int) -> Samples:
        # Overlap-add, so that each subframe rings out through the taps that it was scaled for.
        y = np.convolve(x, taps)
        y[: TAPS - 1] += self._ringing
        current, self._ringing = np.split(y, [lte.SUBFRAME])
        cut = lte.SUBFRAME - delay
        delayed = np.concatenate([self._previous[cut:], current[:cut]])
        self._previous = current
        return delayed
