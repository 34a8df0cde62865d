"""What is lost when one addition alone is off, and when a full-scale gain is off by 6 dB."""

import argparse
import sys
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, replace
from functools import cached_property

import numpy as np

from wsaf_model import Canceller, Config, calibrate
from wsaf_model.radio import SUBFRAME, Conditions, Signals
from wsaf_model.structure import ADDITIONS
from wsaf_sim.support.progress import say

from . import faults
from .episodes import Episode
from .trial import Trial

DUPLEXERS = (1, 2, 3)
FAULT_AT = 2 * SUBFRAME
GAIN_LOSS_DB = 0.5


@dataclass(frozen=True)
class Case:
    subframes: list[Conditions]
    last_ms: int
    fault: Callable[[Canceller], None] = lambda core: None

    @cached_property
    def links(self) -> list[Signals]:
        return [
            Episode(n, tuple(replace(c, duplexer=c.duplexer * n) for c in self.subframes)).signals()
            for n in DUPLEXERS
        ]

    def sinr_db(self, config: Config, tx_db: float = 0, rx_db: float = 0) -> float:
        """The mean over the links, with the calibrated gains off by `tx_db` and `rx_db`."""
        results = []
        for signals in self.links:
            right = calibrate(signals.tx, signals.rx, config)
            tx_gain, rx_gain = (
                right.tx_gain * 10 ** (tx_db / 20),
                right.rx_gain * 10 ** (rx_db / 20),
            )
            used = replace(right, tx_gain=tx_gain, rx_gain=rx_gain)
            trial, core = (
                Trial.of(signals, config, used, self.last_ms),
                Canceller(used.applied_to(config)),
            )
            before = core.process_codes(trial.x[:FAULT_AT], trial.y[:FAULT_AT])
            self.fault(core)
            after = core.process_codes(trial.x[FAULT_AT:], trial.y[FAULT_AT:])
            results.append(trial.sinr_db(np.concatenate([before, after])))
        return float(np.mean(results))


_ON = Conditions()
_OTHER = Conditions(first_block=60, blocks=25, duplexer=7, gamma=tuple(-g for g in _ON.gamma))
_HOPS = ((9, 10), (65, 20), (44, 6), (85, 12))
SETTLED = Case([_ON] * 4, 2)
GAIN_ERRORS = {
    "Tx -6 dB": (-6, 0),
    "Tx +6 dB": (6, 0),
    "Rx -6 dB": (0, -6),
    "Rx +6 dB": (0, 6),
}
CASES = {
    "-14 dBm, first ms": Case([_ON], 1),
    "-14 dBm, settled": SETTLED,
    "-8 dBm": Case([Conditions(leakage_dbm=-8)] * 4, 2),
    "50 blocks": Case([Conditions(first_block=25, blocks=50)] * 4, 2),
    "Narrow wanted signal": Case([Conditions(wanted_blocks=15)] * 4, 2),
    "No leakage, 30 dB SNR": Case([Conditions(leakage_dbm=-60, snr_db=30)] * 4, 2),
    "Tx power steps": Case([Conditions(tx_gain_db=db) for db in (-9, -9, 0, -12, 0, -3)], 4),
    "A new allocation each ms": Case(
        [Conditions(first_block=f, blocks=n) for f, n in _HOPS] * 2, 4
    ),
    "2 ms after a new duplexer": Case([_ON] * 2 + [Conditions(duplexer=7)] * 3, 1),
    "2 ms after all changes": Case([_OTHER] * 2 + [_ON] * 3, 1),
    "2 ms after w = 0": Case([_ON] * 5, 1, faults.collapse),
    "2 ms after a random curve": Case([_ON] * 5, 1, lambda core: faults.scramble(core, "q", "ab")),
}


def _row(cells: Iterable[str]) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def main() -> int:
    argparse.ArgumentParser(description=__doc__).parse_args()
    live = Config.preset("live")
    variants = {f"`{name}`": live.replace(**{name: False}) for name in ADDITIONS}
    # Beside the trend the spline is small. Alone, it needs the range that it has in `paper`.
    paper = Config.preset("paper").structure.formats
    wide = {name: asdict(paper[name]) for name in ("q", "dq", "q_tap", "slope", "phi", "q_step")}
    variants["`trend`"] = live.replace(trend=False, formats=wide)
    _row(["Case", "SINR", *variants])
    print("|---" * (len(variants) + 2) + "|")
    for number, (name, case) in enumerate(CASES.items(), 1):
        say(f"case {number} of {len(CASES)}")
        full = case.sinr_db(live)
        _row([name, f"{full:.2f}", *(f"{case.sinr_db(c) - full:+.2f}" for c in variants.values())])

    full = SETTLED.sinr_db(live)
    changes = [SETTLED.sinr_db(live, *errors) - full for errors in GAIN_ERRORS.values()]
    print()
    _row(GAIN_ERRORS)
    print("|---" * len(changes) + "|")
    _row(f"{change:+.2f}" for change in changes)
    return 0 if min(changes) > -GAIN_LOSS_DB else 1


if __name__ == "__main__":
    sys.exit(main())
