"""LTE-20 data symbols with the normal cyclic prefix, a subframe at a time, at unit power."""

import numpy as np
from numpy.typing import NDArray

from wsaf_model.radio.signals import Samples

SAMPLE_RATE = 30.72e6
SUBFRAME = 30_720  # samples in 1 ms
BLOCKS = 100  # resource blocks in the channel
FFT_SIZE = 2048

_BLOCK_WIDTH = 12  # subcarriers
_PREFIXES = [160 if symbol % 7 == 0 else 144 for symbol in range(14)]

# For each sample of a subframe: its time from the end of its symbol's prefix, and its place in
# the 14 inverse FFTs laid end to end.
_TIME = np.concatenate([np.arange(-prefix, FFT_SIZE) for prefix in _PREFIXES])
_SYMBOL = np.repeat(np.arange(len(_PREFIXES)), np.add(_PREFIXES, FFT_SIZE))
_SOURCE = _SYMBOL * FFT_SIZE + _TIME % FFT_SIZE
_HALF_SUBCARRIER = np.exp(1j * np.pi * _TIME / FFT_SIZE)


def uplink(
    rng: np.random.Generator, first_block: int, blocks: int, qam: int, *, sc_fdma: bool = True
) -> Samples:
    """SC-FDMA, or CP-OFDM on the same subcarriers. No blocks give silence."""
    if blocks == 0:
        return np.zeros(SUBFRAME, np.complex128)
    subcarriers = _allocation(first_block, blocks)
    data = _random_qam(rng, qam, len(subcarriers))
    if sc_fdma:
        data = np.fft.fft(data, norm="ortho")
    shifted: Samples = _modulate(data, subcarriers) * _HALF_SUBCARRIER
    return shifted


def uplink_frequencies(first_block: int, blocks: int) -> NDArray[np.float64]:
    """The subcarriers of an allocation, in cycles per sample."""
    return (_allocation(first_block, blocks) + 0.5) / FFT_SIZE


def downlink(rng: np.random.Generator, blocks: int) -> Samples:
    """64-QAM OFDM, centred on an empty DC subcarrier."""
    upper = 1 + np.arange(blocks * _BLOCK_WIDTH // 2)
    subcarriers = np.concatenate([-upper, upper])
    return _modulate(_random_qam(rng, 64, len(subcarriers)), subcarriers)


def _allocation(first_block: int, blocks: int) -> NDArray[np.int64]:
    return (first_block - BLOCKS // 2) * _BLOCK_WIDTH + np.arange(blocks * _BLOCK_WIDTH)


def _random_qam(rng: np.random.Generator, order: int, width: int) -> Samples:
    """A row of `width` points for each symbol, from a square constellation of unit power."""
    levels = np.linspace(-1, 1, round(np.sqrt(order)))
    levels /= np.sqrt(2 * np.mean(levels**2))
    choices = rng.integers(len(levels), size=(len(_PREFIXES), 2 * width))
    return levels.take(choices).view(np.complex128)


def _modulate(data: Samples, subcarriers: NDArray[np.int64]) -> Samples:
    grid = np.zeros((len(data), FFT_SIZE), np.complex128)
    grid[:, subcarriers] = data * len(subcarriers) ** -0.5
    return np.fft.ifft(grid, norm="forward").take(_SOURCE)
