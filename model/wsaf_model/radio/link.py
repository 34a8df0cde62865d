"""The signal chain, from the transmitter's samples to the receiver's."""

import numpy as np

from wsaf_model.radio import duplexer, lte, pa
from wsaf_model.radio.conditions import NOISE_DBM, Conditions, require_integer
from wsaf_model.radio.fading import Fading
from wsaf_model.radio.mixer import intermodulation
from wsaf_model.radio.notch import Notch
from wsaf_model.radio.signals import Samples, Signals


class Link:
    """A running transceiver. The seed fixes the data, the noise and the fading."""

    def __init__(self, seed: int) -> None:
        require_integer("seed", seed, 0)
        # A generator each, so that changing one signal leaves the others as they were.
        generators = np.random.default_rng(seed).spawn(4)
        self._tx_rng, self._wanted_rng, self._noise_rng, fading_rng = generators
        self._fading = Fading(fading_rng)
        self._path = duplexer.LeakagePath()
        self._notches = Notch(), Notch(), Notch()

    def subframe(self, conditions: Conditions) -> Signals:
        """The next millisecond."""
        c = conditions
        tx = lte.uplink(self._tx_rng, c.first_block, c.blocks, c.qam, sc_fdma=c.sc_fdma)
        tx *= _amplitude(c.tx_gain_db)
        amplified = pa.rapp(tx * _amplitude(c.pa_gain_db))
        leakage = self._path(amplified, _leakage_taps(c), c.delay)
        imd = intermodulation(leakage, c.gamma)

        wanted = self._fading(lte.downlink(self._wanted_rng, c.wanted_blocks), c.fading_hz)
        wanted *= _amplitude(NOISE_DBM + c.snr_db)
        noise = self._noise_rng.standard_normal(2 * lte.SUBFRAME).view(np.complex128)
        noise *= _amplitude(NOISE_DBM) / np.sqrt(2)

        # The notch is linear, so filtering the parts one by one keeps each of them known.
        imd, wanted, noise = (
            notch(part) for notch, part in zip(self._notches, (imd, wanted, noise), strict=True)
        )
        for part in (imd, wanted, noise):
            part *= _amplitude(c.rx_gain_db)
        return Signals(tx, _clip(imd + wanted + noise, _amplitude(c.clip_dbm)), wanted, noise)


def _leakage_taps(c: Conditions) -> Samples:
    """The duplexer, scaled to leak `leakage_dbm` on average without a look at the samples."""
    if c.blocks == 0:
        return np.zeros(duplexer.TAPS, np.complex128)
    power = pa.output_power(c.qam, sc_fdma=c.sc_fdma)
    power *= duplexer.power_gain(c.duplexer, c.first_block, c.blocks)
    taps: Samples = duplexer.random_taps(c.duplexer) * _amplitude(c.leakage_dbm) / np.sqrt(power)
    return taps


def _clip(x: Samples, full_scale: float) -> Samples:
    """Limits I and Q separately, as a pair of converters does."""
    return x.view(np.float64).clip(-full_scale, full_scale).view(np.complex128)


def _amplitude(db: float) -> float:
    return float(np.power(10, db / 20))
