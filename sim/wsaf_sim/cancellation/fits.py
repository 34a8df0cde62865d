"""Least-squares fits that tell what a capture is made of."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from wsaf_model.calibration import median, notch_response, padded
from wsaf_model.ports import Samples

MIN_SAMPLES = 8192  # with fewer, chance explains too much

_BLOCK = 1024
_MAX_BLOCKS = 32
_TAPS = 24
_PEAK_OVER_MEDIAN = 7.0
_GAIN_TOLERANCE = 0.2
_NOTCH_BAND = 1 / 48  # cycles per sample, twice the corner of the widest notch


def explained_share(reference: NDArray[Any], signal: Samples, lag: int) -> float:
    """The share of `signal`'s power that a short FIR on `reference`, around `lag`, takes away.

    The FIR is fitted on every second block and judged on the others, so chance earns nothing.
    """
    if len(signal) < MIN_SAMPLES:
        return 0.0
    blocks = len(signal) // _BLOCK
    starts = np.linspace(0, blocks - 1, min(blocks, _MAX_BLOCKS)).astype(int) * _BLOCK
    pieces = [padded(reference, s, s + _BLOCK + _TAPS - 1) for s in starts - lag - _TAPS // 2]
    a = sliding_window_view(np.array(pieces), _TAPS, axis=1)
    b = np.array([signal[start : start + _BLOCK] for start in starts])
    a, b = (part - part.mean(axis=1, keepdims=True) for part in (a, b))  # whatever the DC notch
    train = a[::2].reshape(-1, _TAPS)
    gram, cross = train.conj().T @ train, train.conj().T @ b[::2].ravel()
    taps = np.linalg.lstsq(gram, cross, rcond=1e-6)[0]
    before, after = _energy(b[1::2]), _energy(b[1::2] - a[1::2] @ taps)
    return max(1 - after / before, 0.0) if before else 0.0


def gain_of(part: Samples, signal: Samples) -> tuple[complex, float]:
    """The gain with which `signal` holds `part`, and how far chance may have moved that."""
    energy = _energy(part)
    gain = complex(np.vdot(part, signal) / energy)
    return gain, float(4 * np.std(signal - gain * part) / np.sqrt(energy))


def holds(signal: Samples, part: Samples) -> bool:
    """Whether `part` is in `signal` as it was given: aligned, and in the same units."""
    gain, chance = gain_of(part, signal)
    return abs(gain - 1) <= _GAIN_TOLERANCE + chance


def slow_share(signal: NDArray[Any], block: int) -> float:
    """Of the power without DC, what lies in the means of blocks."""
    blocks = signal[: len(signal) // block * block].reshape(-1, block)
    return float(blocks.mean(axis=1).var() / (blocks.var() or 1)) if len(blocks) else 0.0


def linear_share(x: Samples, signal: Samples) -> float:
    """The share of `signal`'s power that is a filtered copy of x, or of its conjugate."""
    size = 3 << ((len(x) - 1).bit_length() - 1)  # half as long again, so that no lag wraps
    lags = np.arange(-(len(x) // 2), len(x) // 2 + 1)
    heard, sent = (_coarse_spectrum(part, size) for part in (signal, x))
    shares, mirrored = [0.0], np.roll(sent[::-1], 1)
    for reference, matched_filter in ((x, sent.conj()), (x.conj(), mirrored)):
        match = abs(np.fft.ifft(heard * matched_filter)[lags])
        if match.max() > _PEAK_OVER_MEDIAN * median(match):
            shares.append(explained_share(reference, signal, int(lags[match.argmax()])))
    return max(shares)


def notch_misfits(x: Samples, y: Samples, notches: Sequence[float]) -> list[float]:
    """For each notch, the energy of y near DC that the notched Tx envelope leaves unexplained."""
    size = 1 << (len(y) - 1).bit_length()
    bins = np.arange(4, int(size * _NOTCH_BAND))  # the taper spreads DC over those below
    taper = np.hanning(len(y))
    envelope = abs(x) ** 2
    heard = np.fft.fft((y - y.mean()) * taper, size)[np.r_[-bins, bins]]
    halves = (np.fft.rfft((p - p.mean()) * taper, size)[bins] for p in (envelope, envelope**2))
    sent = [np.r_[half.conj(), half] for half in halves]
    frequencies = np.r_[-bins, bins] / size
    # The slope in frequency takes up the delay of the path.
    basis = np.stack([*sent, sent[0] * frequencies / _NOTCH_BAND], 1)
    misfits = []
    for response in notch_response(np.array(notches)[:, None], frequencies):
        shaped = basis * response[:, None]
        gram, cross = shaped.conj().T @ shaped, shaped.conj().T @ heard
        misfits.append(_energy(heard - shaped @ np.linalg.lstsq(gram, cross)[0]))
    return misfits


def _coarse_spectrum(signal: Samples, size: int) -> NDArray[Any]:
    """At any scale, in single precision: that finds a peak as well, in half the time."""
    centred = signal - signal.mean()
    return np.fft.fft((centred / (abs(centred).max() or 1)).astype(np.complex64), size)


def _energy(signal: NDArray[Any]) -> float:
    return float(np.vdot(signal, signal).real)
