"""The channel filter behind `--bandwidth`. It serves the figures, never the output."""

import numpy as np

from wsaf_model import checks
from wsaf_model.errors import InputError
from wsaf_model.ports import Samples

_TRANSITION = 0.05  # from the channel's edge to the stop band, relative to that edge
_KAISER_BETA, _KAISER_SPAN = 7.86, 5.02  # a stop band of 80 dB; taps times the transition
_NARROWEST = 1 / 1024  # of the sample rate


class Channel:
    """`bandwidth` is two-sided, around DC. Without one, everything passes."""

    def __init__(self, bandwidth: float | None, sample_rate: float | None) -> None:
        self.bandwidth = checks.plain(bandwidth)
        self._taps = np.ones(1)
        if bandwidth is None:
            return
        if not sample_rate:
            raise InputError("no capture states its rate; give --sample-rate with --bandwidth")
        checks.number("bandwidth", self.bandwidth, sample_rate * _NARROWEST, sample_rate)
        edge = bandwidth / sample_rate / 2
        width = 2 * edge + edge * _TRANSITION
        if width < 1:
            half = int(_KAISER_SPAN / (edge * _TRANSITION) / 2) + 1
            window = np.kaiser(2 * half + 1, _KAISER_BETA)
            self._taps = width * np.sinc(width * np.arange(-half, half + 1)) * window

    @property
    def share(self) -> float:
        """Of white noise, what passes."""
        return float(self._taps @ self._taps)

    @property
    def reach(self) -> int:
        """A filtered sample depends on so many on either side."""
        return len(self._taps) // 2

    def inner(self, samples: Samples) -> Samples:
        """Filtered, without the first and the last `reach` samples."""
        if not self.reach:
            return samples
        size = 1 << (len(samples) - 1).bit_length()
        filtered = np.fft.ifft(np.fft.fft(samples, size) * np.fft.fft(self._taps, size))
        return np.asarray(filtered[2 * self.reach : len(samples)], complex)

    def whole(self, samples: Samples) -> Samples:
        return ChannelStream(self).filtered(samples, last=True)


class ChannelStream:
    """One signal through the channel filter, in pieces, and without the filter's delay."""

    def __init__(self, channel: Channel) -> None:
        self._channel = channel
        self._held: Samples | None = None

    def filtered(self, samples: Samples, *, last: bool) -> Samples:
        """What is known so far. The signal is mirrored at its ends, where a step would splatter."""
        reach = self._channel.reach
        if not reach or not len(samples):
            return samples
        if self._held is None:
            self._held = np.pad(samples, (reach, 0), "symmetric")[:reach]
        samples = np.pad(np.r_[self._held, samples], (0, reach * last), "symmetric")
        self._held = samples[-2 * reach :]
        return self._channel.inner(samples) if len(samples) > 2 * reach else samples[:0]
