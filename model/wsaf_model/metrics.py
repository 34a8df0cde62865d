"""Figures of merit in dB. Slice the arguments alike to measure over a window."""

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .channel import Channel
from .errors import InputError


def power_db(x: ArrayLike) -> float:
    """Mean power: dBm for amplitudes in √mW, and -inf for silence."""
    return ratio_db(mean_power(x), 1.0)


def sinr_db(
    output: ArrayLike,
    wanted: ArrayLike,
    noise: ArrayLike | None = None,
    *,
    bandwidth: float | None = None,
    sample_rate: float = 1.0,
) -> float:
    """Wanted power over that of the noise and of everything else left in `output`.

    The noise is counted as it was received, so filtering or scaling the output gains nothing. If
    it is not known, it counts with all else. With `bandwidth`, only that channel is scored.
    """
    noise = np.zeros(np.shape(wanted)) if noise is None else noise
    parts = wanted, noise, _interference(output, wanted, noise)
    signal, *others = _powers_inside(Channel(bandwidth, sample_rate), parts)
    return ratio_db(signal, sum(others))


def cancellation_db(
    output: ArrayLike,
    rx: ArrayLike,
    kept: ArrayLike,
    *,
    bandwidth: float | None = None,
    sample_rate: float = 1.0,
) -> float:
    """The fall in power from `rx` to `output`, if `kept` is what should have passed unchanged.

    That counts as whole, and any damage to it as error, so eating into it gains nothing.
    """
    parts = rx, kept, _interference(output, kept, np.zeros(np.shape(kept)))
    before, *after = _powers_inside(Channel(bandwidth, sample_rate), parts)
    return ratio_db(before, sum(after))


def nmse_db(output: ArrayLike, rx: ArrayLike, wanted: ArrayLike, noise: ArrayLike) -> float:
    """The interference left in `output` over that in `rx`: 0 dB when nothing was cancelled."""
    before, after = (mean_power(_interference(x, wanted, noise)) for x in (rx, output))
    return ratio_db(after, before)


def _interference(x: ArrayLike, wanted: ArrayLike, noise: ArrayLike) -> NDArray[np.complex128]:
    x, wanted, noise = (np.asarray(part, np.complex128) for part in (x, wanted, noise))
    if not x.shape == wanted.shape == noise.shape:
        raise InputError(
            f"the signal, wanted and noise have shapes {x.shape}, {wanted.shape} and "
            f"{noise.shape}: slice them alike"
        )
    return x - wanted - noise


def _powers_inside(channel: Channel, parts: Iterable[ArrayLike]) -> list[float]:
    return [mean_power(channel.whole(np.asarray(part, np.complex128))) for part in parts]


def mean_power(x: ArrayLike) -> float:
    x = np.asarray(x, np.complex128)  # squares of integers would wrap
    if x.size == 0:
        raise InputError("there are no samples to measure: choose a window inside the signal")
    return float(np.vdot(x, x).real / x.size)


def ratio_db(numerator: float, denominator: float) -> float:
    with np.errstate(divide="ignore", invalid="ignore"):
        return float(10 * np.log10(np.divide(numerator, denominator)))


def margin_of_mean(observations: NDArray[Any]) -> Any:
    """Half of Student's 95 % interval, along the first axis. One observation gives NaN."""
    from scipy.special import stdtrit  # slow to import

    if (count := len(observations)) < 2:
        return np.nan
    return stdtrit(count - 1, 0.975) * np.std(observations, axis=0, ddof=1) / np.sqrt(count)
