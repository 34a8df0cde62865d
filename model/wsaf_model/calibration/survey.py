"""What firmware would know in advance, estimated from a capture: gains, delay and bin gains.

Captures are read in pieces, so memory does not grow with their length.
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from numpy.typing import NDArray

from . import checks
from .config import Config
from .constants import transform_matrix
from .errors import InputError
from .ports import Samples, as_samples

RX_LEVEL = 0.25  # mean magnitude in the loudest block, in the port's unit; Tx gets 1
MAX_DELAY = 1 << 15  # a millisecond at 30.72 MS/s, either way

_REACH_SECONDS = MAX_DELAY / 30.72e6
_MAX_REACH = 1 << 20
_LEAST_NOTCH = 0.002
_BLOCK = 4096
_CHUNK = 64 * _BLOCK
_WINDOW_BLOCKS = 64
_PEAK_OVER_MEDIAN = 7.0  # noise alone reaches about 4
_SUM_OVER_CHANCE = 4.5  # the best of all lags reaches about 3.5 by chance
_SUMS = 64  # neighbouring products are alike, so they are summed first
_GAIN_TOLERANCE = 4.0
_SILENT = 0.05  # of the magnitude in the loudest block
_LEVELS = (1e-30, 1e30)  # integers that are read as floats mostly fall outside
_PATH_LENGTH = 25  # samples
_SHORTEST_LOOP = 512  # samples
_TIE = 0.95  # of the highest peak
_IN_PHASE = 0.1  # of the peak, and so clear of the noise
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
        return config.replace(bin_gain_log2=self.bin_gain_log2 or config.controls.bin_gain_log2)


def calibrate(
    tx: Source,
    rx: Source,
    config: Config,
    *,
    tx_gain: float | None = None,
    rx_gain: float | None = None,
    delay: int | None = None,
    sample_rate: float | None = None,
) -> Calibration:
    """Estimates what is not given. Rx is read only for `rx_gain` and `delay`.

    Above 30.72 MS/s, `sample_rate` widens the search for the delay to a millisecond.
    """
    return Survey(tx, rx, config, sample_rate).calibration(tx_gain, rx_gain, delay)


class Survey:
    """What a capture shows. Each fact is measured when it is first asked for."""

    def __init__(
        self, tx: Source, rx: Source, config: Config, sample_rate: float | None = None
    ) -> None:
        if not isinstance(config, Config):
            raise checks.refuse("config", config, "a Config, such as Config.preset('live')")
        if not len(tx) or not len(rx):
            raise InputError(f"{'Rx' if len(tx) else 'Tx'} has no samples")
        if sample_rate is not None:
            checks.number("sample_rate", checks.plain(sample_rate), 0, 1e12)
        self.tx, self.rx, self.config = tx, rx, config
        self.reach = min(max(MAX_DELAY, int((sample_rate or 0) * _REACH_SECONDS)), _MAX_REACH)
        """How many samples early or late the distortion is looked for."""

    @cached_property
    def window(self) -> slice:
        """Where Tx is busiest, of the part that Rx may have heard."""
        return _busiest(self._tx_levels[: -(-(len(self.rx) + self.reach) // _BLOCK)])

    @cached_property
    def delay(self) -> int | None:
        """None if no lag of Rx correlates with the Tx envelope better than the others."""
        return self.delay_near(0)

    def delay_near(self, centre: int) -> int | None:
        """As `delay`, within `reach` of `centre`."""
        # Without a notch, the bursts of Tx would make one broad peak that hides the sharp one.
        notch = max(self.config.controls.notch, _LEAST_NOTCH)
        lag = _lag(self._tx_window, self.rx, self.window.start + centre, notch, self.reach)
        return None if lag is None else centre + lag

    def calibration(
        self, tx_gain: float | None, rx_gain: float | None, delay: int | None
    ) -> Calibration:
        tx_gain, rx_gain, delay = map(checks.plain, (tx_gain, rx_gain, delay))
        for name, gain in (("tx_gain", tx_gain), ("rx_gain", rx_gain)):
            if gain is not None:
                checks.number(name, gain, 1e-60, 1e60)
        if delay is not None:
            checks.integer("delay", delay, -(1 << 40), 1 << 40)

        structure, warnings = self.config.structure, []
        if rx_gain is None or delay is None:
            rx_gain = rx_gain or RX_LEVEL / self._rx_level
            warnings += self.rx_gain_warnings(rx_gain)
        if delay is None:
            delay = self.delay
        if delay is None:
            delay = structure.lead
            warnings.append(
                "nothing in Rx correlates with the Tx envelope at one lag more than at the others, "
                f"up to {self.reach:,}, so the two are taken as aligned; if Tx is tones, give the "
                "delay, or else check that they have one sample rate and are not swapped"
            )
        tx_gain = tx_gain or 1 / self._tx_level(delay)
        warnings += _far_off("Tx", tx_gain * self._tx_level(delay))
        if missing := 1 - len(self._in_rx(delay, len(self.tx) + delay)) / len(self.rx):
            warnings.append(
                f"{missing:.0%} of Rx has no Tx at this delay, and cannot be "
                "cancelled; trim Rx, or give a Tx that covers it, repeated if it was looped"
            )
        gains = self.config.controls.bin_gain_log2
        if gains is None and structure.fixed_bin_gains:
            gains = bin_gains(self._tx_window, self.config)
        return Calibration(float(tx_gain), float(rx_gain), delay, gains, tuple(warnings))

    def transmission(self, delay: int) -> range:
        """The samples of Rx from the first to the last at which Tx is on; all, if it never is."""
        starts = np.flatnonzero(self._tx_levels > _SILENT * self._tx_level(delay)) * _BLOCK + delay
        on = starts[(starts > -_BLOCK) & (starts < len(self.rx))]
        if not len(on):
            return range(len(self.rx))
        stop = min(int(on[-1]) + _BLOCK, len(self.tx) + delay)
        return self._in_rx(int(on[0]), stop) or range(len(self.rx))

    def rx_gain_warnings(self, rx_gain: float) -> list[str]:
        return _far_off("Rx", rx_gain * self._rx_level / RX_LEVEL)

    def _tx_level(self, delay: int) -> float:
        """Of the loudest block. If Rx missed much of Tx, that part does not count."""
        levels, length = self._tx_levels, len(self.tx)
        heard = range(max(-delay, 0), min(len(self.rx) - delay, length))
        starts = np.minimum(np.arange(len(levels)) * _BLOCK, length - _BLOCK)
        inside = levels[(starts >= heard.start) & (starts + _BLOCK <= heard.stop)]
        return float((inside if length - len(heard) > _BLOCK and inside.any() else levels).max())

    def _in_rx(self, start: int, stop: int) -> range:
        """That stretch of Rx, or all of Rx if little is left out."""
        length = len(self.rx)
        span, little = range(max(start, 0), min(stop, length)), length // 20
        return (
            span if length - len(span) > max(little, self.config.structure.taps) else range(length)
        )

    @cached_property
    def _tx_levels(self) -> NDArray[np.float64]:
        return _block_levels(self.tx, "Tx")

    @cached_property
    def _rx_level(self) -> float:
        return float(_block_levels(self.rx, "Rx").max())

    @cached_property
    def _tx_window(self) -> Samples:
        return np.asarray(np.divide(self.tx[self.window], self._tx_levels.max()), complex)


def notch_response(notch: float, cycles_per_sample: NDArray[np.floating[Any]]) -> Samples:
    """Of (1 - z⁻¹) / (1 - (1 - notch)·z⁻¹)."""
    unit_delay = np.exp(-2j * np.pi * cycles_per_sample)
    response: Samples = (1 - unit_delay) / (1 - (1 - notch) * unit_delay)
    return response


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


def _block_levels(source: Source, name: str) -> NDArray[np.float64]:
    """The mean magnitude of each block. Unlike power, it hardly follows rare spikes."""
    size = min(_BLOCK, len(source))
    end = len(source) // size * size
    spans = [(start, min(start + _CHUNK, end)) for start in range(0, end, _CHUNK)]
    if end < len(source):  # a last block that overlaps the one before
        spans.append((len(source) - size, len(source)))
    chunks = (as_samples(source[start:stop], name, start) for start, stop in spans)
    levels = np.concatenate([abs(chunk).reshape(-1, size).mean(axis=1) for chunk in chunks])
    if not levels.any():
        raise InputError(f"{name} is all zeros, so there is nothing to do; check the capture")
    if not _LEVELS[0] <= levels.max() <= _LEVELS[1]:
        raise InputError(
            f"{name} has a level of {levels.max():.1e}, which no recording has; "
            "check the file's type, or scale the samples"
        )
    return levels


def _far_off(name: str, ratio: float) -> list[str]:
    if 1 / _GAIN_TOLERANCE <= ratio <= _GAIN_TOLERANCE:
        return []
    return [f"the {name} gain is {20 * np.log10(ratio):+.0f} dB from the one that suits the core"]


def _busiest(levels: NDArray[np.float64]) -> slice:
    blocks = min(_WINDOW_BLOCKS, len(levels))
    first = int(np.argmax(np.convolve(levels, np.ones(blocks), "valid")))
    return slice(first * _BLOCK, (first + blocks) * _BLOCK)


def _lag(tx: Samples, rx: Source, start: int, notch: float, reach: int) -> int | None:
    """Where |Tx|², which begins at sample `start`, correlates best with Rx, if it does at all.

    The correlation is smoothed, so that a path with two peaks is centred between them.
    """
    overlap = min(len(tx), len(rx)) // 8  # with less, a lag says nothing
    first = max(-reach, overlap - len(tx) - start)
    last = max(min(reach, len(rx) - start - overlap), first)
    envelope = tx.real**2 + tx.imag**2
    heard = padded(rx, start + first, start + len(tx) + last)
    inside = heard[max(-start - first, 0) : max(len(rx) - start - first, 0)]
    inside -= inside.mean() if len(inside) else 0
    size = 1 << (len(heard) - 1).bit_length()
    expected = np.fft.fft(envelope - envelope.mean(), size)
    expected *= notch_response(notch, np.arange(size) / size)
    correlation = np.fft.ifft(np.fft.fft(heard, size) * expected.conj())[: last - first + 1]
    match = abs(correlation)
    if match.max() <= _PEAK_OVER_MEDIAN * np.median(match):
        return None
    peak = int(match.argmax())
    if not _consistent(np.fft.ifft(expected)[: len(tx)].real * heard[peak : peak + len(tx)]):
        return None
    smooth = np.convolve(match, np.hanning(_PATH_LENGTH))
    centre = _nearest_peak(smooth, first - _PATH_LENGTH // 2)
    return first + _nearest_in_phase(correlation, centre - first)


def _nearest_peak(match: NDArray[np.float64], first_lag: int) -> int:
    """The lag of the top. A looped waveform has one each period, and the nearest to 0 is taken."""
    high = np.flatnonzero(match >= _TIE * match.max())
    peaks = np.split(high, np.flatnonzero(np.diff(high) > _SHORTEST_LOOP) + 1)
    return min((int(peak[match[peak].argmax()]) + first_lag for peak in peaks), key=abs)


def _nearest_in_phase(correlation: Samples, centre: int) -> int:
    """The index nearest to `centre` at which the correlation has the sign of its peak.

    The core starts from one tap. The envelope of a wide SC-FDMA signal correlates negatively with
    its neighbours, and from such a tap the core learns the curve upside down and stays there.
    """
    half = _PATH_LENGTH // 2
    near = np.arange(max(centre - half, 0), min(centre + half + 1, len(correlation)))
    values = correlation[near]
    agreement = (values / values[abs(values).argmax()]).real
    in_phase = near[agreement >= _IN_PHASE]
    return int(in_phase[abs(in_phase - centre).argmin()])


def _consistent(products: Samples) -> bool:
    """Whether a correlation builds up all along, as that of a spike or of chance does not."""
    busy = abs(products).sum() ** 2 / (np.vdot(products, products).real or 1)  # gaps do not count
    size = max(int(busy) // _SUMS, 1)
    sums = products[: len(products) // size * size].reshape(-1, size).sum(axis=1)
    return bool(abs(sums.sum()) > _SUM_OVER_CHANCE * np.linalg.norm(sums))
