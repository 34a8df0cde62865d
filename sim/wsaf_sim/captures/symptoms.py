"""Signs in the samples themselves that they are not I and Q. Each is only worth a warning."""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..support.files import quoted
from .capture import Capture

_JUDGED, _MANY, _FEW = 4096, 64, 3  # samples
_TURNS = (2 * math.pi, 360)


def polar_warnings(capture: Capture) -> tuple[str, ...]:
    samples = _excerpt(capture)
    a, b = samples.real, samples.imag
    with np.errstate(all="ignore"):
        if len(samples) >= _FEW and (_is_polar(a, b) or _is_polar(b, a)):
            problem = "looks like magnitude and phase, and was read as I and Q"
            return (f"{quoted(capture.path)} {problem}; if it is, save I and Q instead",)
    return ()


def looks_interleaved(capture: Capture) -> bool:
    """Whether even and odd samples differ in power, or follow each other but not their neighbours.

    One signal does the latter only if it is as strong at half the sample rate as at DC.
    """
    if len(samples := _excerpt(capture)) < _JUDGED:
        return False
    with np.errstate(all="ignore"):
        weak, strong = sorted(np.mean(abs(samples[k::2]) ** 2) for k in (0, 1))
        samples = samples - samples.mean()
        power, one, two = (np.vdot(samples[: _JUDGED - lag], samples[lag:]) for lag in range(3))
        apart = two.real > 0.3 * power.real and abs(one) < 0.1 * power.real
        return bool(strong > 2 * weak > 0 or apart)


def looks_big_endian(capture: Capture) -> bool:
    """Whether 16-bit codes fill their range evenly, as low bytes do, and would not if swapped."""
    codes = (_excerpt(capture).view(float) * 2**15).astype(np.int16)
    power, swapped = (np.mean((each / 2**15) ** 2) for each in (codes, codes.byteswap()))
    return bool(len(codes) >= 4 * _MANY and 0.25 < power < 0.42 and swapped < power / 2)


def _excerpt(capture: Capture) -> NDArray[np.complex128]:
    """From the middle, as a capture may start in silence."""
    count = min(len(capture), _JUDGED)
    return capture._read((len(capture) - count) // 2, count)


def _is_polar(level: NDArray[Any], angle: NDArray[Any]) -> bool:
    """A phase fills a turn evenly. A magnitude has one sign, or in dB another spread than that."""
    low, high, spread = angle.min(), angle.max(), angle.std()
    least = 0.7 if len(angle) < _MANY else 0.97
    fills_turn = any(
        high - low > least * turn
        and (max(-low, high) < 0.502 * turn or (low >= 0 and high < 1.002 * turn))
        for turn in _TURNS
    )
    even = len(angle) >= _MANY and 0.85 < math.sqrt(12) * spread / (high - low) < 1.15
    if low < 0 < high and (level.min() >= 0 or level.max() < 0) and level.any():
        return bool(fills_turn or (even and abs(angle.mean()) < spread / 2))
    alike = 2 / 3 < level.std() / spread < 3 / 2 and abs(level.mean() - angle.mean()) < spread / 2
    return bool(fills_turn and even and not alike)
