"""LTE-20 data symbols with the normal cyclic prefix, a subframe at a time, at unit power.

`speed` is the sample rate over 30.72 MS/s.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from .signals import Samples

SAMPLE_RATE = 30.72e6
SUBFRAME = 30_720  # samples in 1 ms
BLOCKS = 100  # resource blocks in the channel
FFT_SIZE = 2048

_BLOCK_WIDTH = 12  # subcarriers
_PREFIXES = [160 if symbol % 7 == 0 else 144 for symbol in range(14)]


def uplink(
    rng: np.random.Generator,
    first_block: int,
    blocks: int,
    qam: int,
    *,
    sc_fdma: bool = True,
    speed: int = 1,
) -> Samples:
    """SC-FDMA, or CP-OFDM on the same subcarriers. No blocks give silence."""
    if blocks == 0:
        return np.zeros(SUBFRAME * speed, np.complex128)
    subcarriers = _allocation(first_block, blocks)
    data = _random_qam(rng, qam, len(subcarriers))
    if sc_fdma:
        data = np.fft.fft(data, norm="ortho")
    shifted: Samples = _modulate(data, subcarriers, speed) * _half_subcarrier(speed)
    return shifted


def symbol_boundaries(
    samples: int, before: int = 8, after: int = 24, sample_rate: float = SAMPLE_RATE
) -> NDArray[np.bool_]:
    """True from `before` samples ahead of each symbol's start until `after` samples into it."""
    starts = np.flatnonzero(np.diff(_symbol(speed_of(sample_rate)), prepend=-1))
    near = np.zeros(SUBFRAME * speed_of(sample_rate), bool)
    near.put(starts[:, None] + np.arange(-before, after), True, mode="wrap")
    return np.resize(near, samples)


def speed_of(sample_rate: float) -> int:
    if sample_rate not in (SAMPLE_RATE, 2 * SAMPLE_RATE):
        raise InputError(f"sample_rate is {sample_rate!r}: use 30.72e6 or 61.44e6")
    return round(sample_rate / SAMPLE_RATE)


def uplink_frequencies(first_block: int, blocks: int) -> NDArray[np.float64]:
    """The subcarriers of an allocation, in cycles per sample."""
    return (_allocation(first_block, blocks) + 0.5) / FFT_SIZE


def downlink(rng: np.random.Generator, blocks: int, speed: int = 1) -> Samples:
    """64-QAM OFDM, centred on an empty DC subcarrier."""
    upper = 1 + np.arange(blocks * _BLOCK_WIDTH // 2)
    subcarriers = np.concatenate([-upper, upper])
    return _modulate(_random_qam(rng, 64, len(subcarriers)), subcarriers, speed)


def _allocation(first_block: int, blocks: int) -> NDArray[np.int64]:
    return (first_block - BLOCKS // 2) * _BLOCK_WIDTH + np.arange(blocks * _BLOCK_WIDTH)


def _random_qam(rng: np.random.Generator, order: int, width: int) -> Samples:
    """A row of `width` points for each symbol, from a square constellation of unit power."""
    levels = np.linspace(-1, 1, round(np.sqrt(order)))
    levels /= np.sqrt(2 * np.mean(levels**2))
    choices = rng.integers(len(levels), size=(len(_PREFIXES), 2 * width))
    return levels.take(choices).view(np.complex128)


def _modulate(data: Samples, subcarriers: NDArray[np.int64], speed: int) -> Samples:
    grid = np.zeros((len(data), FFT_SIZE * speed), np.complex128)
    grid[:, subcarriers] = data * len(subcarriers) ** -0.5
    return np.fft.ifft(grid, norm="forward").take(_source(speed))


def _symbol(speed: int) -> NDArray[np.int64]:
    """For each sample of a subframe, the number of its symbol."""
    return np.repeat(np.arange(len(_PREFIXES)), np.add(_PREFIXES, FFT_SIZE) * speed)


def _time(speed: int) -> NDArray[np.int64]:
    """For each sample of a subframe, its time from the end of its symbol's prefix."""
    return np.concatenate([np.arange(-prefix * speed, FFT_SIZE * speed) for prefix in _PREFIXES])


@cache
def _source(speed: int) -> NDArray[np.int64]:
    """For each sample of a subframe, its place in the 14 inverse FFTs laid end to end."""
    return _symbol(speed) * FFT_SIZE * speed + _time(speed) % (FFT_SIZE * speed)


@cache
def _half_subcarrier(speed: int) -> Samples:
    return np.asarray(np.exp(1j * np.pi * _time(speed) / (FFT_SIZE * speed)), np.complex128)
