"""One random run of the paper's scenario, and a system's output for it."""

from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np

from wsaf_model import Calibration, Config, calibrate, textbook
from wsaf_model.metrics import sinr_db
from wsaf_model.ports import Samples
from wsaf_model.radio import SUBFRAME, Scenario, Signals, symbol_boundaries
from wsaf_model.radio.carrier import Carrier
from wsaf_model.radio.duplexer import random_taps
from wsaf_model.radio.mixer import scaled_q
from wsaf_model.textbook.stream import Flags

from ..cancellation.run import Run
from .curves import Variant

# Where the symbols of two subframes start. The last one is only the Tx that filters look ahead to.
SYMBOL_EDGES = np.flatnonzero(symbol_boundaries(2 * SUBFRAME, before=0, after=1))
WINDOW = slice(SYMBOL_EDGES[1], SUBFRAME)  # two slots, without the first symbol

_ECHO_DELAY = 8  # samples, so that the echo still falls on the filter's taps
_PAPER = Scenario()
_preset = cache(Config.preset)
_boundaries = cache(symbol_boundaries)


@dataclass(frozen=True)
class Trial:
    """`signals` may go on past the `samples` that are cancelled."""

    signals: Signals
    samples: int
    delay: int | None = None

    @cached_property
    def known(self) -> Signals:
        return self.signals[: self.samples]

    def output(self, system: str, **options: Any) -> Samples:
        """What a textbook algorithm, or the golden model of a preset, leaves of Rx."""
        if system in textbook.ALGORITHMS:
            return self.through(self.filter(system, **options))
        inputs = self.signals.tx, self.known.rx, _preset(system)
        run = Run(*inputs, calibrate(*inputs, delay=self.delay))
        return np.concatenate(list(run.outputs("fixed")))

    def filter(self, algorithm: str, **options: Any) -> textbook.Filter:
        priors = {"bin_powers": self._bin_powers} if algorithm.endswith("wsaf") else {}
        return textbook.create(algorithm, *self.inputs[:2], **priors | options)

    def through(self, saf: textbook.Filter) -> Samples:
        """In Rx's units."""
        k_g = getattr(saf, "k_g", 0)
        return saf.process(*self._inputs(k_g) if k_g else self.inputs) / self._calibration.rx_gain

    @cached_property
    def inputs(self) -> tuple[Samples, Samples, Flags]:
        """x and y as `wsaf cancel` aligns and scales them, and the freeze at symbol boundaries."""
        return self._inputs(0)

    def sinr_db(self, output: Samples, window: slice = WINDOW) -> float:
        return sinr_db(output[window], self.known.wanted[window], self.known.noise[window])

    def interference(self, output: Samples) -> Samples:
        return output - self.known.wanted - self.known.noise

    def _inputs(self, k_g: int) -> tuple[Samples, Samples, Flags]:
        """A delay at the filter's output needs the Tx that much earlier."""
        calibration = replace(self._calibration, delay=self._calibration.delay - k_g)
        run = Run(self.signals.tx, self.known.rx, _preset("paper"), calibration)
        return *run.excerpt(0, self.samples), _boundaries(self.samples)

    @cached_property
    def _calibration(self) -> Calibration:
        return calibrate(self.signals.tx, self.known.rx, _preset("paper"), delay=self.delay)

    @cached_property
    def _bin_powers(self) -> tuple[float, ...]:
        return textbook.bin_powers(self.inputs[0])


@lru_cache(maxsize=32)
def trial(
    variant: Variant, level_dbm: int, duplexer: int, seed: int, samples: int = SUBFRAME
) -> Trial:
    """The level and the coefficients only weigh the orders of IMD, which are made once."""
    signals, terms = orders(variant.pa, variant.dip, duplexer, seed)
    gamma = _PAPER.gamma if variant.q_scale is None else scaled_q(_PAPER.gamma, variant.q_scale)
    weights = gamma * 10 ** (level_dbm / 10 * np.arange(1, len(gamma) + 1))
    rx = weights @ terms + signals.wanted + signals.noise
    delay = _known_delay(duplexer) + variant.dip * _ECHO_DELAY // 2
    return Trial(replace(signals, rx=rx), samples, delay)


@lru_cache(maxsize=16)
def orders(pa: str, dip: bool, duplexer: int, seed: int) -> tuple[Signals, Samples]:
    """The signals, and IMD2, IMD4 and IMD6 for coefficients of 1 at 0 dBm."""
    link = Scenario(pa=pa, duplexer=leakage_taps(duplexer, dip), seed=seed, leakage_dbm=0)
    runs = [replace(link, gamma=(0,) * k + (1,)).generate(2) for k in range(len(_PAPER.gamma))]
    return runs[0], np.array([run.rx - run.wanted - run.noise for run in runs])


def leakage_taps(duplexer: int, dip: bool) -> tuple[complex, ...]:
    middle = Carrier().uplink_frequencies(_PAPER.first_block, _PAPER.blocks).mean()
    echo = np.r_[1, np.zeros(_ECHO_DELAY - 1), -0.8 * np.exp(2j * np.pi * middle * _ECHO_DELAY)]
    taps = random_taps(duplexer)
    return tuple((np.convolve(taps, echo) if dip else taps).tolist())


@cache
def _known_delay(duplexer: int) -> int:
    """The paper takes the delay as known. It is found once, where the distortion is strong."""
    signals = Scenario(duplexer=duplexer, seed=0).generate(1)
    return calibrate(signals.tx, signals.rx, _preset("paper")).delay
