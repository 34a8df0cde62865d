"""Random episodes, each calibrated and run from cold. None may diverge, or end below its input."""

import argparse
import sys
from dataclasses import dataclass

import numpy as np

from wsaf_model import Canceller, Config
from wsaf_model.config import DEFAULT_PRESET, PRESETS
from wsaf_model.metrics import power_db
from wsaf_model.radio import SUBFRAME
from wsaf_sim.support.progress import progress_bar

from .episodes import MILLISECONDS, draw
from .trial import HARM_DB, Trial

DIVERGED_DB = 3  # of e over Rx. The guard would hide a diverged filter from the output.


@dataclass(frozen=True)
class Outcome:
    """Over the last millisecond."""

    gain_db: float
    error_over_rx_db: float

    @property
    def harmed(self) -> bool:
        return self.gain_db < -HARM_DB

    @property
    def diverged(self) -> bool:
        return self.error_over_rx_db > DIVERGED_DB


def play(seed: int, config: Config) -> Outcome:
    trial = Trial.of(draw(seed).signals(), config)
    trace = Canceller(config).trace_codes(trial.x, trial.y, signals=["out", "e"])
    e, y = trace["e"][-SUBFRAME:], trial.y[-SUBFRAME:]
    return Outcome(trial.sinr_db(trace["out"]) - trial.input_db, power_db(e) - power_db(y))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--preset", choices=PRESETS, default=DEFAULT_PRESET)
    parser.add_argument("--count", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=1, help="of the first episode")
    args = parser.parse_args()
    if args.count < 1 or args.seed < 0:
        parser.error("--count must be 1 or more, and --seed 0 or more")
    config, outcomes = Config.preset(args.preset), []
    with progress_bar("scenarios", args.count * MILLISECONDS * SUBFRAME) as bar:
        for seed in range(args.seed, args.seed + args.count):
            outcomes.append(outcome := play(seed, config))
            if outcome.harmed or outcome.diverged:
                print(f"seed {seed}: {outcome}", flush=True)
            bar.update(MILLISECONDS * SUBFRAME)
    gains = np.array([o.gain_db for o in outcomes])
    harmed, diverged = sum(o.harmed for o in outcomes), sum(o.diverged for o in outcomes)
    print(f"SINR against the input: mean {gains.mean():+.2f} dB, worst {gains.min():+.2f} dB")
    print(f"e against Rx: worst {max(o.error_over_rx_db for o in outcomes):+.2f} dB")
    print(
        f"{args.count} scenarios: {diverged} diverged, {harmed} over {HARM_DB} dB below the input"
    )
    return 1 if harmed or diverged else 0


if __name__ == "__main__":
    sys.exit(main())
