"""The signal chain, from the transmitter's samples to the receiver's."""

import numpy as np

from ..calibration import Source
from . import duplexer, lte, pa
from .conditions import NOISE_DBM, Conditions, require_integer
from .converters import ANALOGUE_RATE, Converters
from .fading import Fading
from .mixer import intermodulation, scaled_q
from .notch import Notch
from .signals import Samples, Signals
from .transmitters import Playback, Uplink


class Link:
    """A running transceiver. The seed fixes the data, the noise and the fading.

    `oversampled` makes the distortion at 122.88 MS/s, and filters it before it is sampled.
    A `recording` at the `sample_rate` takes the uplink's place.
    """

    def __init__(
        self,
        seed: int,
        *,
        sample_rate: float = lte.SAMPLE_RATE,
        oversampled: bool = False,
        recording: Source | None = None,
    ) -> None:
        require_integer("seed", seed, 0)
        self._speed = speed = lte.speed_of(sample_rate)
        # A generator each, so that changing one signal leaves the others as they were.
        generators = np.random.default_rng(seed).spawn(4)
        tx_rng, self._wanted_rng, self._noise_rng, fading_rng = generators
        self._tx = Uplink(tx_rng, speed) if recording is None else Playback(recording, speed)
        self._converters = Converters(round(ANALOGUE_RATE / sample_rate) if oversampled else 1)
        self._fading = Fading(fading_rng)
        self._path = duplexer.LeakagePath()
        self._notches = Notch(), Notch(), Notch()

    def subframe(self, conditions: Conditions) -> Signals:
        """The next millisecond."""
        c = conditions
        tx = self._tx.subframe(c) * _amplitude(c.tx_gain_db)
        imd = self._distortion(tx, c)

        downlink = lte.downlink(self._wanted_rng, c.wanted_blocks, self._speed)
        wanted = self._fading(downlink, c.fading_hz)
        wanted *= _amplitude(NOISE_DBM + c.snr_db)
        noise = self._noise_rng.standard_normal(2 * len(tx)).view(np.complex128)
        noise *= _amplitude(NOISE_DBM) / np.sqrt(2)

        # The notch is linear, so filtering the parts one by one keeps each of them known.
        imd, wanted, noise = (
            notch(part) for notch, part in zip(self._notches, (imd, wanted, noise), strict=True)
        )
        for part in (imd, wanted, noise):
            part *= _amplitude(c.rx_gain_db)
        return Signals(tx, _clip(imd + wanted + noise, _amplitude(c.clip_dbm)), wanted, noise)

    def _distortion(self, tx: Samples, c: Conditions) -> Samples:
        analogue = self._converters.to_analogue(tx)
        amplified = pa.MODELS[c.pa](analogue * _amplitude(c.pa_gain_db))
        leakage = self._path(amplified, self._leakage_taps(c), c.delay * self._converters.ratio)
        gamma = c.gamma if c.q_scale is None else scaled_q(c.gamma, c.q_scale)
        return self._converters.to_samples(intermodulation(leakage, gamma))

    def _leakage_taps(self, c: Conditions) -> Samples:
        """The duplexer, scaled to leak `leakage_dbm`."""
        taps = duplexer.taps_of(c.duplexer, self._speed * self._converters.ratio)
        power = self._tx.leaked_power(c)
        return taps * _amplitude(c.leakage_dbm) / np.sqrt(power) if power else np.zeros_like(taps)


def _clip(x: Samples, full_scale: float) -> Samples:
    """Limits I and Q separately, as a pair of converters does."""
    return x.view(np.float64).clip(-full_scale, full_scale).view(np.complex128)


def _amplitude(db: float) -> float:
    return float(np.power(10, db / 20))
