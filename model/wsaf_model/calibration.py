"""What firmware would know in advance, estimated from a capture: gains, delay and bin gains.

Captures are read in pieces, so memory does not grow with their length.
"""

from dataclasses import dataclass
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from . import checks
from .config import Config
from .constants import transform_matrix
from .errors import InputError
from .ports import Samples

RX_LEVEL = 0.25  # mean magnitude in the loudest block, in the port's unit; Tx gets 1
MAX_DELAY = 1 << 15  # a millisecond at 30.72 MS/s, either way

_BLOCK = 4096
_CHUNK = 64 * _BLOCK
_WINDOW_BLOCKS = 64
_PEAK_OVER_MEDIAN = 7.0  # noise alone reaches about 4
_PATH_LENGTH = 25  # samples
_BIN_POWER_FLOOR = 0.65  # keeps the nearly empty bins from being raised without limit


class Source(Protocol):
    """An array, or a file that reads like one."""

    def __len__(self) -> int: ...
    def __getitem__(self, span: slice, /) -> Samples: ...


@dataclass(frozen=True)
class Calibration:
    tx_gain: float
    rx_gain: float
    delay: int
    """Samples by which the distortion in Rx lags Tx."""
    bin_gain_log2: tuple[int, ...] | None
    """None for a core that estimates them itself."""
    warnings: tuple[str, ...] = ()

    def applied_to(self, config: Config) -> Config:
        """`config` with the controls that were calibrated."""
        return config.replace(bin_gain_log2=self.bin_gain_log2)


def calibrate(
    tx: Source,
    rx: Source,
    config: Config,
    *,
    tx_gain: float | None = None,
    rx_gain: float | None = None,
    delay: int | None = None,
) -> Calibration:
    """Estimates what is not given. Rx is read only for `rx_gain` and `delay`."""
    for name, gain in (("tx_gain", tx_gain), ("rx_gain", rx_gain)):
        if gain is not None:
            checks.number(name, gain, 1e-60, 1e60)
    if delay is not None:
        checks.integer("delay", delay, -(1 << 40), 1 << 40)
    if not len(tx) or not len(rx):
        raise InputError(f"{'Rx' if len(tx) else 'Tx'} has no samples")

    tx_levels = _block_levels(tx)
    if not tx_levels.any():
        raise InputError("Tx is all zeros, so there is nothing to learn from; check the capture")
    window = _busiest(tx_levels[: -(-len(rx) // _BLOCK)])
    tx_window = tx[window]

    warnings = []
    if rx_gain is None:
        if not (rx_level := _block_levels(rx).max()):
            raise InputError("Rx is all zeros, so there is nothing to cancel; check the capture")
        rx_gain = RX_LEVEL / rx_level
    if delay is None:
        delay = _lag(tx_window / tx_levels.max(), rx, window.start, config.controls.notch)
    if delay is None:
        delay = config.structure.lead
        warnings.append(
            "nothing in Rx correlates with the Tx envelope, so the two are taken as aligned; "
            "if there is distortion to cancel, give the delay"
        )
    gains = config.controls.bin_gain_log2
    if gains is None and config.structure.fixed_bin_gains:
        gains = bin_gains(tx_window, config)
    return Calibration(
        float(tx_gain or 1 / tx_levels.max()),
        float(rx_gain),
        delay,
        gains,
        tuple(warnings),
    )


def bin_gains(tx: Samples, config: Config) -> tuple[int, ...]:
    """log2 of 1/(P + floor), where P is each bin's power for Tx at unit power."""
    taps = config.structure.taps
    padded = np.r_[tx, np.zeros(taps)]
    correlation = np.array([np.vdot(tx, padded[lag : lag + len(tx)]).real for lag in range(taps)])
    if not correlation[0]:
        return (0,) * taps
    covariance = correlation[abs(np.arange(taps) - np.arange(taps)[:, None])] / correlation[0]
    matrix = transform_matrix(config.structure)
    powers = np.einsum("km,mn,kn->k", matrix, covariance, matrix)
    span = config.table["bin_gain_log2"].span
    log2 = np.rint(-np.log2(powers + _BIN_POWER_FLOOR)).clip(span.low, span.high)
    return tuple(int(value) for value in log2)


def padded(source: Source, start: int, stop: int) -> Samples:
    """`source[start:stop]`, with zeros where that lies outside it."""
    samples = np.zeros(stop - start, complex)
    first, last = max(start, 0), min(stop, len(source))
    if first < last:
        samples[first - start : last - start] = source[first:last]
    return samples


def _block_levels(source: Source) -> NDArray[np.float64]:
    """The mean magnitude of each whole block. Unlike power, it hardly follows rare spikes."""
    size = min(_BLOCK, len(source))
    end = len(source) // size * size
    chunks = (source[start : min(start + _CHUNK, end)] for start in range(0, end, _CHUNK))
    return np.concatenate([abs(chunk).reshape(-1, size).mean(axis=1) for chunk in chunks])


def _busiest(levels: NDArray[np.float64]) -> slice:
    blocks = min(_WINDOW_BLOCKS, len(levels))
    first = int(np.argmax(np.convolve(levels, np.ones(blocks), "valid")))
    return slice(first * _BLOCK, (first + blocks) * _BLOCK)


def _lag(tx: Samples, rx: Source, start: int, notch: float) -> int | None:
    """Where |Tx|², which begins at sample `start`, correlates best with Rx, if it does at all.

    The correlation is smoothed, so that a path with two peaks is centred between them.
    """
    reach = min(MAX_DELAY, len(tx) // 2)
    envelope = tx.real**2 + tx.imag**2
    heard = padded(rx, start - reach, start + len(tx) + reach)
    inside = heard[max(reach - start, 0) : len(rx) - start + reach]
    inside -= inside.mean() if len(inside) else 0
    size = 1 << (len(heard) - 1).bit_length()
    expected = np.fft.fft(envelope - envelope.mean(), size)
    if notch:
        unit_delay = np.exp(-2j * np.pi * np.arange(size) / size)
        expected *= (1 - unit_delay) / (1 - (1 - notch) * unit_delay)
    match = abs(np.fft.ifft(np.fft.fft(heard, size) * expected.conj())[: 2 * reach + 1])
    if match.max() <= _PEAK_OVER_MEDIAN * np.median(match):
        return None
    return int(np.argmax(np.convolve(match, np.hanning(_PATH_LENGTH)))) - _PATH_LENGTH // 2 - reach
