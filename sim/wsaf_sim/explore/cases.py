"""One run from a cold start, on a simulated link or on part of a capture, and its score."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from wsaf_model import ports
from wsaf_model.calibration import Calibration, Feed, calibrate
from wsaf_model.canceller import Arithmetic, Canceller, trace_together
from wsaf_model.channel import Channel
from wsaf_model.config import Config
from wsaf_model.fixed import Span
from wsaf_model.metrics import mean_power, ratio_db
from wsaf_model.ports import Samples
from wsaf_model.radio import SUBFRAME, Conditions, Scenario

from ..support.studies.sharing import made_once

Stored: TypeAlias = NDArray[Any]  # in complex64: half the memory, and far finer than any port
KEPT_TRIALS = 256  # by each worker; a search of the suite `live` goes round nearly so many
DIVERGED_DB = -300.0
_CALIBRATED = 16 * SUBFRAME  # samples
_BLOCKS_AT_ONCE = 3
_LEAST_GAIN, _MOST_CLIPPED = 0.5, 0.01


class Score(NamedTuple):
    db: float
    """The mean over the blocks that are scored."""
    gains_db: list[float]
    """Of every block, over Rx as it is."""


@dataclass(frozen=True, eq=False)
class Trial:
    """A case's samples. Each block of about a millisecond scores signal / (floor + error)."""

    calibration: Calibration
    tx: Stored
    rx: Stored
    clean: Stored
    """What the output should be. The error is its difference from that."""
    powers: NDArray[np.float64]
    """Of the signal and the floor, as [block, part]."""
    first_scored: int
    block: int = SUBFRAME
    capture: Channel | None = None
    """A capture's error is taken inside its channel, and may have as much DC as Rx has."""
    _bin_gains: dict[object, Calibration] = field(default_factory=dict)

    def feed(self, config: Config) -> Feed:
        found, structure = self.calibration, config.structure
        if not structure.tracking and self.tx[:_CALIBRATED].any():
            # These take as long to find as a run does.
            span, given = config.table["bin_gain_log2"].span, config.controls.bin_gain_log2
            if (key := (structure.taps, structure.transform, span, given)) not in self._bin_gains:
                tx, rx = self.tx[:_CALIBRATED], self.rx[:_CALIBRATED]
                self._bin_gains[key] = calibrate(
                    tx, rx, config, tx_gain=found.tx_gain, rx_gain=found.rx_gain, delay=found.delay
                )
            found = self._bin_gains[key]
        return Feed(self.tx, self.rx, config, found)

    def block_db(self, number: int, codes: NDArray[Any], port: Span) -> float:
        """An output that is rounded away or clipped has less error, but gains nothing by that."""
        output = (codes * (port.lsb / self.calibration.rx_gain)).view(complex)[:, 0]
        clean = self.clean[self._span(number)].astype(complex)
        db = self._ratio_db(number, output - clean)
        faint = abs(np.vdot(clean, output)) < _LEAST_GAIN * np.vdot(clean, clean).real
        clipped = np.count_nonzero(codes == port.high) > _MOST_CLIPPED * len(codes)
        return min(db, self.idle_db[number]) if faint or clipped else db

    def score(self, blocks_db: Sequence[float]) -> Score:
        scored = [db for db in blocks_db[-(-self.first_scored // self.block) :] if not np.isnan(db)]
        mean = min(scored) if DIVERGED_DB in scored else float(np.mean(scored or 0))
        return Score(mean, np.nan_to_num(np.subtract(blocks_db, self.idle_db)).round(3).tolist())

    @cached_property
    def idle_db(self) -> list[float]:
        """Of Rx as it is, for each block."""
        errors = (self.rx[s] - self.clean[s] for s in map(self._span, range(len(self.powers))))
        return [self._ratio_db(n, error.astype(complex)) for n, error in enumerate(errors)]

    def _ratio_db(self, number: int, error: Samples) -> float:
        """NaN if there is nothing to score."""
        signal, floor = self.powers[number]
        if self.capture:
            mean = error.mean()
            allowed = min(abs(self.rx[self._span(number)].mean()) / (abs(mean) or 1), 1)
            error = self.capture.whole(error - allowed * mean)
        db = min(ratio_db(signal, floor + mean_power(error)), -DIVERGED_DB)
        return (db if db > DIVERGED_DB else DIVERGED_DB) if signal else np.nan

    def _span(self, number: int) -> slice:
        return slice(number * self.block, (number + 1) * self.block)


@dataclass(frozen=True)
class Simulated:
    name: str
    subframes: tuple[Conditions, ...]
    settling_ms: int = 0
    """These come first, and are not scored."""
    gain_errors_db: tuple[float, float] = (0, 0)
    """Of the calibration, for Tx and Rx."""
    seed: int = 0
    radio: Scenario = field(default_factory=Scenario)
    """Gives the link its filters, at 30.72 MS/s."""

    def __len__(self) -> int:
        return len(self.subframes) * SUBFRAME

    def drawn(self, seed: int) -> Simulated:
        """With other data and noise, and another duplexer for each that is only a seed."""
        seeds = {each.duplexer for each in self.subframes if not isinstance(each.duplexer, tuple)}
        new: Any = {n: int(np.random.default_rng([seed, n]).integers(1 << 31)) for n in seeds}
        subframes = (replace(c, duplexer=new.get(c.duplexer, c.duplexer)) for c in self.subframes)
        return replace(self, subframes=tuple(subframes), seed=seed)

    def prepare(self) -> Trial:
        """Making a link takes longer than running it, so the workers share what they make."""
        tx, rx, clean, noise = made_once(self, self._signals)
        subframes = zip(clean.reshape(-1, SUBFRAME), noise.reshape(-1, SUBFRAME), strict=True)
        powers = [[mean_power(both - own), mean_power(own)] for both, own in subframes]
        right = calibrate(tx[:_CALIBRATED], rx[:_CALIBRATED], Config.preset())
        tx_error, rx_error = (10 ** (db / 20) for db in self.gain_errors_db)
        used = Calibration(right.tx_gain * tx_error, right.rx_gain * rx_error, right.delay, None)
        return Trial(used, tx, rx, clean, np.array(powers), self.settling_ms * SUBFRAME)

    def _signals(self) -> Stored:
        made = map(replace(self.radio, seed=self.seed).link().subframe, self.subframes)
        parts = [np.array([s.tx, s.rx, s.wanted + s.noise, s.noise], np.complex64) for s in made]
        return np.hstack(parts)


@dataclass(frozen=True, eq=False)
class Recorded:
    """In the units of the ports, with the delay taken out."""

    name: str
    tx: Stored
    rx: Stored
    clean: Stored
    blind: bool
    """Whether `clean` is Rx without its fitted distortion, and not the wanted signal."""
    first_scored: int
    bandwidth: float | None
    """In cycles per sample."""

    def __len__(self) -> int:
        return len(self.rx)

    def prepare(self) -> Trial:
        """A blind score is `metrics.cancellation_db`, and another `metrics.sinr_db`."""
        block, channel = -(-len(self) // max(len(self) // SUBFRAME, 4)), Channel(self.bandwidth, 1)
        powers = []
        for start in range(0, len(self), block):
            parts = np.array([self.rx[start : start + block], self.clean[start : start + block]])
            rx, clean = channel.whole(parts.astype(complex)).var(axis=1)
            powers.append([rx, clean] if self.blind else [clean, 0])
        signals = self.tx, self.rx, self.clean, np.array(powers)
        return Trial(Calibration(1, 1, 0, None), *signals, self.first_scored, block, channel)


Case: TypeAlias = Simulated | Recorded
Draw: TypeAlias = tuple[Case, ...]
"""Each of a suite's cases, once. Draws are independent of each other."""


@lru_cache(maxsize=KEPT_TRIALS)
def trial_of(case: Case) -> Trial:
    return case.prepare()


def scores_together(runs: Sequence[tuple[Case, Config]], arithmetic: Arithmetic) -> list[Score]:
    """Cores that differ only in word lengths and controls share the processor's vectors."""
    trials = [trial_of(case) for case, _ in runs]
    feeds = [trial.feed(config) for trial, (_, config) in zip(trials, runs, strict=True)]
    cores = [Canceller(feed.config, arithmetic) for feed in feeds]
    found: list[list[float]] = [[] for _ in runs]
    with np.errstate(all="ignore"):
        while live := [k for k, trial in enumerate(trials) if len(found[k]) < len(trial.powers)]:
            made: dict[object, Any] = {}
            inputs = [_inputs(trials[k], feeds[k], len(found[k]), arithmetic, made) for k in live]
            x, y = zip(*inputs, strict=True)
            for k, trace in zip(live, trace_together([cores[k] for k in live], x, y), strict=True):
                trial, out, port = trials[k], trace["out"], feeds[k].config.table["out"].span
                for codes in np.split(out, range(trial.block, len(out), trial.block)):
                    found[k].append(trial.block_db(len(found[k]), codes, port))
    return [trial.score(blocks) for trial, blocks in zip(trials, found, strict=True)]


def _inputs(
    trial: Trial, feed: Feed, first_block: int, arithmetic: Arithmetic, made: dict[object, Any]
) -> Any:
    """x and y for the next few blocks, in last bits. Runs that have the same ports share them."""
    rows = [feed.config.table[name] for name in "xy"]
    key = trial, feed.config.structure.rx_delay, *(row.format for row in rows)
    if key not in made:
        start = first_block * trial.block
        pairs = zip(feed.excerpt(start, start + _BLOCKS_AT_ONCE * trial.block), rows, strict=True)
        made[key] = [
            ports.in_lsbs(samples, row).clip(row.span.low, row.span.high)
            if arithmetic == "float"
            else ports.encode(samples, row)[0]
            for samples, row in pairs
        ]
    return made[key]
