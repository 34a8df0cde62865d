"""Random episodes: a few milliseconds of a link on which anything may change."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from wsaf_model.radio import Conditions, Scenario, Signals
from wsaf_model.radio.carrier import BLOCKS
from wsaf_model.radio.conditions import NOISE_DBM

MILLISECONDS = 6
_WIDTHS = (1, 2, 3, 6, 10, 15, 25, 50)  # or the whole channel
GAIN_STEPS_DB = {"tx_gain_db": (-20, 0), "pa_gain_db": (-10, 2), "rx_gain_db": (-10, 6)}


@dataclass(frozen=True)
class Episode:
    seed: int
    subframes: tuple[Conditions, ...]

    def signals(self, radio: Scenario | None = None) -> Signals:
        link = replace(radio or Scenario(), seed=self.seed).link()
        parts = [(s.tx, s.rx, s.wanted, s.noise) for s in map(link.subframe, self.subframes)]
        return Signals(*map(np.concatenate, zip(*parts, strict=True)))


def draw(seed: int) -> Episode:
    """The last millisecond repeats the one before it, so an episode ends 1 ms after any change."""
    rng = np.random.default_rng([seed, 0])
    now = start(rng)
    kinds = [kind for kind in (*GAIN_STEPS_DB, "allocation", "duplexer") if rng.random() < 0.3]
    gap_chance = 0.3 if rng.random() < 0.3 else 0
    subframes = [now]
    for _ in range(MILLISECONDS - 2):
        for kind in kinds:
            if rng.random() < 0.4:
                now = replace(now, **change(rng, kind))
        subframes.append(replace(now, blocks=0) if rng.random() < gap_chance else now)
    return Episode(seed, (*subframes, subframes[-1]))


def start(rng: np.random.Generator, channel: int = BLOCKS, least_dbm: float = -30) -> Conditions:
    phases = np.exp(2j * np.pi * rng.random(3))
    gamma = np.multiply(Conditions().gamma, 2 ** rng.uniform(-1, 1, 3) * phases)
    conditions = Conditions(
        **change(rng, "allocation", channel),
        **change(rng, "duplexer"),
        qam=int(rng.choice([4, 16, 64])),
        sc_fdma=rng.random() < 0.8,
        leakage_dbm=rng.uniform(least_dbm, -8) if rng.random() < 0.9 else -60,
        gamma=tuple(gamma.tolist()),
        snr_db=rng.uniform(0, 40),
        wanted_blocks=int(rng.choice([6, 15, 25, 50, 100])),
        fading_hz=rng.uniform(5, 300) if rng.random() < 0.4 else 0,
    )
    if rng.random() < 0.2:
        return replace(conditions, clip_dbm=_rough_rx_dbm(conditions) + rng.uniform(6, 14))
    return conditions


def _rough_rx_dbm(c: Conditions) -> float:
    """The wanted signal, the noise and the IMD2 of a typical envelope, before any gain step."""
    imd = abs(c.gamma[0] * 10 ** (c.leakage_dbm / 10)) ** 2 / 2
    return float(10 * np.log10(imd + 10 ** (NOISE_DBM / 10) * (1 + 10 ** (c.snr_db / 10))))


def change(rng: np.random.Generator, kind: str, channel: int = BLOCKS) -> dict[str, Any]:
    if kind == "allocation":
        blocks = int(rng.choice([*(n for n in _WIDTHS if n < channel), channel]))
        return {"blocks": blocks, "first_block": int(rng.integers(channel - blocks + 1))}
    if kind == "duplexer":
        return {"duplexer": int(rng.integers(1000))}
    return {kind: rng.uniform(*GAIN_STEPS_DB[kind])}
