"""One random run of the paper's scenario, and a system's output for it."""

from dataclasses import dataclass, replace
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np
from scipy.signal import lfilter

from wsaf_model import Calibration, Config, calibrate, textbook
from wsaf_model.metrics import sinr_db
from wsaf_model.ports import Samples
from wsaf_model.radio import SUBFRAME, Scenario, Signals, symbol_boundaries
from wsaf_model.radio.carrier import Carrier
from wsaf_model.radio.duplexer import power_gain, random_taps
from wsaf_model.radio.notch import POLE
from wsaf_model.radio.pa import output_power, rapp
from wsaf_model.textbook.stream import Flags, Reals

from ..cancellation.run import Run
from .curves import Variant
from .receivers import ECHOES, Cell

# Where the symbols of two subframes start. The last one is only the Tx that filters look ahead to.
SYMBOL_EDGES = np.flatnonzero(symbol_boundaries(2 * SUBFRAME, before=0, after=1))
WINDOW = slice(SYMBOL_EDGES[1], SUBFRAME)  # two slots, without the first symbol
ECHO_DELAY = 8  # samples, so that the echo still falls on the filter's taps

_PAPER = Scenario()
_ALLOCATION = _PAPER.first_block, _PAPER.blocks
_boundaries = cache(symbol_boundaries)


@dataclass(frozen=True)
class Trial:
    """`signals` may go on past the `samples` that are cancelled."""

    signals: Signals
    samples: int
    delay: int | None = None
    """For the textbook's filters, which are told where the path lies."""
    preset_delay: int | None = None

    @cached_property
    def known(self) -> Signals:
        return self.signals[: self.samples]

    def output(self, system: str, **options: Any) -> Samples:
        """What a textbook algorithm, or the golden model of a preset, leaves of Rx."""
        if system in textbook.ALGORITHMS:
            return self.through(self.filter(system, **options))
        inputs = self.signals.tx, self.known.rx, _preset(system, **options)
        run = Run(*inputs, calibrate(*inputs, delay=self.preset_delay))
        return np.concatenate(list(run.outputs("fixed")))

    def filter(self, algorithm: str, **options: Any) -> textbook.Filter:
        priors = {"bin_powers": self.bin_powers} if algorithm.endswith("wsaf") else {}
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
    def bin_powers(self) -> tuple[float, ...]:
        return textbook.bin_powers(self.inputs[0])


@lru_cache(maxsize=8)
def trial(variant: Variant, cell: Cell, duplexer: int, seed: int, samples: int = SUBFRAME) -> Trial:
    """The level and the coefficients only weigh the orders of IMD, which are made once."""
    signals, terms = _signals(seed), orders(variant.pa, duplexer, seed)
    imd = cell.weights(variant.q_scale) @ terms[cell.receiver.dc, cell.receiver.dip_db]
    rx = imd + signals.wanted + signals.noise
    delays = (_calibrated_delay(duplexer, dip_db) for dip_db in (0, cell.receiver.dip_db))
    return Trial(replace(signals, rx=rx), samples, *delays)


@lru_cache(maxsize=2)
def orders(pa: str, duplexer: int, seed: int) -> dict[tuple[str, int], Reals]:
    """IMD2, IMD4 and IMD6 for coefficients of 1 at 0 dBm, for each DC removal and each dip."""
    tx, terms = _signals(seed).tx, {}
    amplified = rapp(tx) / np.sqrt(output_power(_PAPER.qam, sc_fdma=True)) if pa == "rapp" else tx
    for dip_db in ECHOES:
        taps = leakage_taps(duplexer, dip_db)
        leakage = np.convolve(amplified, taps)[_advance(dip_db) :][: len(tx)]
        power = abs(leakage) ** 2 / power_gain(taps, Carrier(), (_ALLOCATION,))
        powers = np.array([power, power * power, power * power * power])
        terms["notch", dip_db] = lfilter([1, -1], [1, -POLE], powers)
        terms["mean", dip_db] = powers - powers.mean(axis=1, keepdims=True)
    return terms


def leakage_taps(duplexer: int, dip_db: int) -> tuple[complex, ...]:
    turn = np.exp(2j * np.pi * Carrier().uplink_frequencies(*_ALLOCATION).mean() * ECHO_DELAY)
    echo = np.r_[1, np.zeros(ECHO_DELAY - 1), -ECHOES[dip_db] * turn]
    return tuple(np.convolve(random_taps(duplexer), echo).tolist())


@lru_cache(maxsize=2)
def _signals(seed: int) -> Signals:
    return Scenario(seed=seed, gamma=()).generate(2)


def _advance(dip_db: int) -> int:
    """An echo moves the middle of the path. Taking that back gives every dip the same Tx."""
    return ECHO_DELAY // 2 if dip_db else 0


@cache
def _calibrated_delay(duplexer: int, dip_db: int) -> int:
    """It is found once, where the distortion is strong.

    Behind a dip it is not the middle of the path, from which a preset may learn nothing.
    """
    path = leakage_taps(duplexer, dip_db) if dip_db else duplexer
    signals = Scenario(duplexer=path, seed=0).generate(1)
    return calibrate(signals.tx, signals.rx, _preset("paper")).delay - _advance(dip_db)


@cache
def _preset(name: str, **controls: float) -> Config:
    return Config.preset(name).replace(**controls)
