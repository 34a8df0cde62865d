"""The power amplifier: linear, or Rapp's with the paper's p = 2 and clipping ratio of 6 dB."""

from functools import cache

import numpy as np

from . import lte
from .signals import Samples

_SATURATION_POWER = 10 ** (6 / 10)  # for an input of unit power


def rapp(x: Samples) -> Samples:
    """Compresses the amplitude and keeps the phase. Small signals have a gain of 1."""
    drive = (x.real**2 + x.imag**2) / _SATURATION_POWER
    # The fourth root as two square roots, which is several times faster than a power.
    return x * (1 / np.sqrt(np.sqrt(1 + drive**2)))


def linear(x: Samples) -> Samples:
    return x


MODELS = {"rapp": rapp, "linear": linear}


@cache
def output_power(qam: int, *, sc_fdma: bool) -> float:
    """Rapp's output for an uplink of unit power.

    It depends on the distribution of the envelope, which the allocation hardly changes, so one
    reference subframe serves for all.
    """
    reference = lte.uplink(np.random.default_rng(0), 0, lte.BLOCKS, qam, sc_fdma=sc_fdma)
    return float(np.mean(np.abs(rapp(reference)) ** 2))
