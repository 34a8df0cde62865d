"""Whether two pieces of Tx are in the same part of the band."""

import numpy as np

from wsaf_model.ports import Samples

from .levels import Reals

_BINS = 64
_ALIKE = 0.98


def allocation_of(tx: Samples) -> Reals:
    """A coarse spectrum of amplitudes, with a norm of 1 unless Tx is silent."""
    rows = tx[: len(tx) // _BINS * _BINS].reshape(-1, _BINS) * np.hanning(_BINS)
    powers = (abs(np.fft.fft(rows)) ** 2).sum(axis=0)
    return np.asarray(np.sqrt(powers / (powers.sum() or 1)))


def alike(allocation: Reals, other: Reals) -> bool:
    return bool(allocation @ other > _ALIKE)
