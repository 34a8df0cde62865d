"""The link that stands in for a radio: a loop of samples from the simulated transceiver."""

from dataclasses import dataclass, replace

import numpy as np

from wsaf_model.ports import Codes, Samples
from wsaf_model.radio import Scenario

LENGTH = 8192
_FULL_SCALE = 1 << 15
_LOUDEST_TX, _LOUDEST_RX, _LEVELS_DB = 8000, 3000, 30  # RMS in integers, and how far below


@dataclass(frozen=True)
class Loop:
    samples: Codes
    """Rows of Tx I, Tx Q, Rx I and Rx Q. The last leads into the first, in Rx's distortion too."""
    delay: int
    removable_db: float
    """How far perfect cancellation lowers the power of Rx."""

    @staticmethod
    def draw(seed: int) -> "Loop":
        rng = np.random.default_rng(seed)
        blocks, delay = int(rng.choice([10, 15, 25])), int(rng.integers(100, 2001))
        scenario = Scenario(
            seed=seed,
            blocks=blocks,
            first_block=int(rng.integers(101 - blocks)),
            duplexer=int(rng.integers(1000)),
            delay=delay,
            leakage_dbm=rng.uniform(-15, -13),
        )
        signals = replace(scenario, recording=scenario.generate(1).tx[:LENGTH]).generate(1)
        signals = signals[2 * LENGTH : 3 * LENGTH]  # by which time the echo is there
        tx_rms, rx_rms = (_LOUDEST_TX, _LOUDEST_RX) * 10 ** (-rng.uniform(0, _LEVELS_DB, 2) / 20)
        samples = np.hstack([_converted(signals.tx, tx_rms), _converted(signals.rx, rx_rms)])
        floor = signals.wanted + signals.noise
        return Loop(samples, delay, float(10 * np.log10(signals.rx.var() / floor.var())))

    def words(self) -> list[int]:
        """Each row in 64 bits, from bit 0 up."""
        return list(map(int, self.samples.astype("<i2").view("<u8").ravel()))


def _converted(signal: Samples, rms: float) -> Codes:
    parts = np.column_stack([signal.real, signal.imag]) * rms / signal.std()
    codes: Codes = np.rint(parts).clip(-_FULL_SCALE, _FULL_SCALE - 1).astype(np.int64)
    return codes
