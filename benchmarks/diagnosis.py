"""`--diagnose` and `--retime` against the truth, which a simulated link knows."""

import argparse
import sys
from collections.abc import Iterator
from dataclasses import replace
from itertools import islice

import numpy as np
from scipy.interpolate import make_interp_spline

from wsaf_model import Config
from wsaf_model.metrics import power_db
from wsaf_model.ports import Samples
from wsaf_model.radio import Scenario, Signals
from wsaf_sim import cancel
from wsaf_sim.cancellation.hindsight.findings import MARGIN
from wsaf_sim.support.progress import progress_bar

from .live.cases import RADIO_CASES

MAX_MISS_DB, LEAST_JUDGED_DB = 3, -20
MAX_RETIMED_LOSS_DB = 1
LOST, PPM = 1000, 20


def true_error_db(link: Signals, output: Samples, of: Samples | None = None) -> float:
    """What `unremoved_db` estimates. With `of`, it is over the power of that output."""
    half, error = len(output) // 2, output - link.wanted - link.noise
    return power_db(error[half:]) - power_db((output if of is None else of)[half:])


def drifted(rx: Samples, ppm: float) -> Samples:
    """As a converter would have taken it whose clock is that much faster."""
    instants = np.arange(len(rx)) / (1 + ppm * 1e-6)
    spline = make_interp_spline(np.arange(len(rx)), rx, k=7)
    return np.asarray(spline(instants[instants <= len(rx) - 1]))


def holds_on(name: str, link: Signals, rng: np.random.Generator) -> bool:
    """Prints a row."""
    result = cancel(link.tx, link.rx, diagnose=True)
    summary, by_radio = result.summary, cancel(link.tx, link.rx, Config.preset("radio")).output
    assert summary.unremoved_db is not None
    truth, left = (true_error_db(link, each, result.output) for each in (result.output, by_radio))
    holds = truth < LEAST_JUDGED_DB or abs(summary.unremoved_db - truth) <= MAX_MISS_DB
    if 10 ** (truth / 10) - 10 ** (left / 10) > 2 * MARGIN:
        holds &= summary.better_preset in ("radio", "radio-nr")

    losses = ["", ""]
    if summary.cancellation_db is not None:
        start = int(rng.uniform(0.1, 0.9) * len(link))
        spoilt = np.delete(link.rx, slice(start, start + LOST)), drifted(link.rx, PPM)
        for number, rx in enumerate(spoilt):
            retimed = cancel(link.tx, rx, retime=True).summary
            loss = summary.cancellation_db - (retimed.cancellation_db or 0)
            found = any("retimed" in each for each in retimed.host_corrections)
            losses[number] = f"{loss:z.1f}" if found else "missed"
            holds &= found and loss <= MAX_RETIMED_LOSS_DB
    figures = [f"{db:.1f}" for db in (truth, summary.unremoved_db)]
    words = [", ".join(summary.causes or ()), summary.better_preset or ""]
    print(f"| {' | '.join([name, *figures, *words, *losses])} |", flush=True)
    return holds


def advice_with_nothing_left(rng: np.random.Generator) -> Iterator[dict[str, float] | None]:
    """On random links of 2 to 4 ms, wherever the true error is under half of the margin."""
    while True:
        blocks = int(rng.choice([1, 6, 10, 25, 50, 100]))
        link = Scenario(
            seed=int(rng.integers(1 << 31)),
            duplexer=int(rng.integers(1 << 31)),
            first_block=int(rng.integers(101 - blocks)),
            blocks=blocks,
            leakage_dbm=rng.choice([-60, rng.uniform(-32, -19)], p=[0.3, 0.7]),
            snr_db=rng.uniform(0, 30),
            wanted_blocks=int(rng.choice([15, 25, 50, 100])),
        ).generate(int(rng.integers(2, 5)))
        if 10 ** (true_error_db(link, cancel(link.tx, link.rx).output) / 10) < MARGIN / 2:
            yield cancel(link.tx, link.rx, diagnose=True).summary.advice


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--count", type=int, default=200, help="of links with nothing left")
    options = parser.parse_args()
    rng = np.random.default_rng(options.seed)
    print(
        "| Link | True error | `unremoved_db` | `causes` | `better_preset` "
        f"| Loss, {LOST:,} samples lost | Loss, {PPM} ppm |\n" + "|---" * 7 + "|"
    )
    failed = []
    for name, case in RADIO_CASES.items():
        assert case.radio
        link = replace(case.radio, seed=options.seed).generate(len(case.subframes))
        failed += [] if holds_on(name, link, rng) else [name]

    advised = 0
    with progress_bar("nothing left", options.count) as bar:
        for advice in islice(advice_with_nothing_left(rng), options.count):
            advised += bool(advice)
            bar.update(1)
    print(f"Advice on {advised} of {options.count} links with nothing left to remove.")
    if failed:
        print(f"Beyond the limits: {'; '.join(failed)}")
    return int(bool(failed or advised))


if __name__ == "__main__":
    sys.exit(main())
