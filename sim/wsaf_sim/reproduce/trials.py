"""One random run of the paper's scenario, and a system's output for it."""

from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np

from wsaf_model import Calibration, Config, calibrate, textbook
from wsaf_model.calibration import padded
from wsaf_model.metrics import sinr_db
from wsaf_model.ports import Samples
from wsaf_model.radio import SUBFRAME, Scenario, Signals, symbol_boundaries
from wsaf_model.radio.mixer import scaled_q

from .curves import Curve

WINDOW = slice(2208, SUBFRAME)  # two slots, without the first symbol
LONGEST = 2 * SUBFRAME - 1024  # leaves the Tx that a filter looks ahead to

_PAPER = Scenario()
_preset = cache(Config.preset)


@dataclass(frozen=True)
class Trial:
    """`signals` may go on past the `samples` that are cancelled."""

    signals: Signals
    samples: int
    delay: int | None = None

    @cached_property
    def known(self) -> Signals:
        return self.signals[: self.samples]

    @cached_property
    def calibration(self) -> Calibration:
        return calibrate(self.known.tx, self.known.rx, _preset("paper"), delay=self.delay)

    def ports(self, later: int = 0) -> tuple[Samples, Samples]:
        """x and y, scaled as `wsaf cancel` does, with the peak `later` taps past the lead tap."""
        start = _preset("paper").structure.lead + later - self.calibration.delay
        x = padded(self.signals.tx, start, start + self.samples) * self.calibration.tx_gain
        return x, self.known.rx * self.calibration.rx_gain

    def through_filter(self, saf: textbook.Filter, x: Samples, y: Samples) -> Samples:
        """In Rx's units. Like the paper's filters, it does not learn at symbol boundaries."""
        return saf.process(x, y, symbol_boundaries(self.samples)) / self.calibration.rx_gain

    def output(self, system: str, **options: Any) -> Samples:
        """What a textbook algorithm, or the golden model of a preset, leaves of Rx."""
        from wsaf_model import Canceller  # slow to import

        if system in textbook.ALGORITHMS:
            x, y = self.ports(options.get("k_g", 0))  # an output delay needs the Tx earlier
            return self.through_filter(textbook.create(system, x, y, **options), x, y)
        config = _preset(system)
        if config.structure.fixed_bin_gains:
            config = self.calibration.applied_to(config)
        output = Canceller(config).process(*self.ports())
        return output / self.calibration.rx_gain

    def sinr_db(self, output: Samples, window: slice = WINDOW) -> float:
        return sinr_db(output[window], self.known.wanted[window], self.known.noise[window])

    def interference(self, output: Samples) -> Samples:
        return output - self.known.wanted - self.known.noise


def trial(curve: Curve, level_dbm: int, duplexer: int, seed: int, samples: int = SUBFRAME) -> Trial:
    return _trial(curve.q_scale, curve.pa, duplexer, level_dbm, seed, samples)


@lru_cache(maxsize=24)
def _trial(
    q_scale: float | None, pa: str, duplexer: int, level_dbm: int, seed: int, samples: int
) -> Trial:
    """The level and the coefficients only weigh the orders of IMD, which are made once."""
    signals, orders = _orders(pa, duplexer, seed)
    gamma = _PAPER.gamma if q_scale is None else scaled_q(_PAPER.gamma, q_scale)
    weights = gamma * 10 ** (level_dbm / 10 * np.arange(1, len(gamma) + 1))
    rx = weights @ orders + signals.wanted + signals.noise
    return Trial(replace(signals, rx=rx), samples, _known_delay(duplexer))


@lru_cache(maxsize=12)
def _orders(pa: str, duplexer: int, seed: int) -> tuple[Signals, Samples]:
    """The signals, and IMD2, IMD4 and IMD6 for coefficients of 1 at 0 dBm."""
    link = Scenario(pa=pa, duplexer=duplexer, seed=seed, leakage_dbm=0)
    runs = [replace(link, gamma=(0,) * k + (1,)).generate(2) for k in range(len(_PAPER.gamma))]
    return runs[0], np.array([run.rx - run.wanted - run.noise for run in runs])


@cache
def _known_delay(duplexer: int) -> int:
    """The paper takes the delay as known. It is found once, where the distortion is strong."""
    signals = Scenario(duplexer=duplexer, seed=0).generate(1)
    return calibrate(signals.tx, signals.rx, _preset("paper")).delay
