"""Levels and spectra of a signal, gathered as it arrives, in constant memory."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from wsaf_model.ports import Samples

Reals = NDArray[np.float64]

_MAX_STEPS = 480
_MIN_STEP = 256  # samples
_SPECTRUM_BINS = 1024
SLOW_BLOCK = 256  # samples; the curve can follow what changes little over so many


def decibels(power: NDArray[np.floating[Any]] | float) -> Reals:
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.asarray(10 * np.log10(power))


class Levels:
    """Of one signal of `length` samples. "Settled" is the last half of it, or of `span`."""

    def __init__(self, length: int, span: range | None = None, *, spectrum: bool) -> None:
        self._length, self._position = length, 0
        span = span or range(length)
        self._settled = span[len(span) // 2 :]
        self._step = max(-(-length // _MAX_STEPS), _MIN_STEP)
        self._edges = np.r_[0 : length : self._step, length]
        self._energies = np.zeros(len(self._edges) - 1)
        self._settled_energy, self._settled_sum = 0.0, 0j
        self._slow_energy, self._part_block = 0.0, np.zeros(0, complex)
        bins = min(_SPECTRUM_BINS, len(self._settled))
        self._taper = np.hanning(bins + 2)[1:-1] if spectrum else None
        self._spectrum, self._segments, self._waiting = np.zeros(bins), 0, np.zeros(0, complex)

    def add(self, samples: Samples) -> None:
        if not len(samples):
            return
        start, self._position = self._position, self._position + len(samples)
        power = samples.real**2 + samples.imag**2
        steps = np.arange(start // self._step, (self._position - 1) // self._step + 1)
        self._energies[steps] += np.add.reduceat(power, (steps * self._step - start).clip(0))
        settled = within(self._settled, start)
        self._settled_energy += power[settled].sum()
        self._settled_sum += samples[settled].sum()
        blocks, self._part_block = _in_rows(self._part_block, samples[settled], SLOW_BLOCK)
        self._slow_energy += SLOW_BLOCK * float(np.sum(abs(blocks.mean(axis=1)) ** 2))
        if self._taper is not None:
            self._add_to_spectrum(samples[settled], self._taper)

    @property
    def power(self) -> float:
        return float(self._energies.sum() / self._length)

    @property
    def settled_power(self) -> float:
        return float(self._settled_energy / len(self._settled))

    @property
    def settled_dc_power(self) -> float:
        return float(abs(self._settled_sum / len(self._settled)) ** 2)

    @property
    def settled_ac_power(self) -> float:
        return max(self.settled_power - self.settled_dc_power, 0.0)

    @property
    def settled_fast_power(self) -> float:
        """With the mean of each `SLOW_BLOCK` taken off."""
        rest = abs(self._part_block.sum()) ** 2 / max(len(self._part_block), 1)
        return max(self.settled_power - (self._slow_energy + rest) / len(self._settled), 0.0)

    def over_time(self) -> tuple[Reals, Reals]:
        """The middle sample and the power of each step."""
        return (self._edges[:-1] + self._edges[1:]) / 2, self._energies / np.diff(self._edges)

    def spectrum(self) -> tuple[Reals, Reals]:
        """Cycles per sample, and the settled power in each bin. The bins add up to the whole."""
        frequencies = np.fft.fftfreq(len(self._spectrum)).astype(float)
        return np.fft.fftshift(frequencies), np.fft.fftshift(self._spectrum / self._segments)

    def _add_to_spectrum(self, samples: Samples, taper: Reals) -> None:
        segments, self._waiting = _in_rows(self._waiting, samples, len(taper))
        powers = abs(np.fft.fft(segments * taper)) ** 2
        self._spectrum += powers.sum(axis=0) / (len(taper) * taper @ taper)
        self._segments += len(segments)


def _in_rows(waiting: Samples, samples: Samples, width: int) -> tuple[Samples, Samples]:
    """The whole rows, and what must wait for more."""
    samples = np.r_[waiting, samples]
    whole = len(samples) // width * width
    return samples[:whole].reshape(-1, width), samples[whole:]


def within(span: range, start: int) -> slice:
    """Where `span` lies in a chunk that begins at sample `start`."""
    return slice(max(span.start - start, 0), max(span.stop - start, 0))


def ratio_db(numerator: float, denominator: float) -> float:
    if numerator == denominator:  # silence too
        return 0.0
    return float(decibels(numerator)) - float(decibels(denominator))
