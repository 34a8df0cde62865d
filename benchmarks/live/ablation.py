"""What is lost when one addition alone is off, and when a full-scale gain is off by 6 dB."""

import argparse
import sys
from collections.abc import Iterable
from dataclasses import asdict, replace

from wsaf_model import Config, InputError
from wsaf_model.config import DEFAULT_PRESET, PRESETS
from wsaf_model.structure import ADDITIONS
from wsaf_sim.explore.suites import usual_suite
from wsaf_sim.support.progress import say

from .cases import CASES, GAIN_ERRORS, RADIO_CASES, SETTLED

GAIN_LOSS_DB = 0.5
_SPLINE_WORDS = ("q", "dq", "q_tap", "slope", "phi", "q_step")


def variants(config: Config) -> dict[str, Config]:
    """Without each addition that it has, unless another one needs it."""
    # Beside the trend the spline is small. Alone, it needs the range that it has in `paper`.
    paper = Config.preset("paper").structure.formats
    wide = {name: asdict(paper[name]) for name in _SPLINE_WORDS}
    found = {}
    for name in (name for name in ADDITIONS if getattr(config.structure, name)):
        try:
            found[name] = config.replace(**{name: False}, formats=wide if name == "trend" else {})
        except InputError as error:
            say(f"{name} cannot be off alone: {error}")
    return found


def _row(cells: Iterable[str]) -> None:
    print("| " + " | ".join(cells) + " |", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--preset", choices=PRESETS, default=DEFAULT_PRESET)
    parser.add_argument("--cases", default="", metavar="TEXT", help="only those with this text")
    args = parser.parse_args()
    config = Config.preset(args.preset)
    cases = (RADIO_CASES if usual_suite(config) == "radio" else {}) | CASES
    cases = {name: case for name, case in cases.items() if args.cases in name}
    without = variants(config)
    _row(["Case", "SINR", *(f"`{name}`" for name in without)])
    print("|---" * (len(without) + 2) + "|")
    for number, (name, case) in enumerate(cases.items(), 1):
        say(f"case {number} of {len(cases)}")
        case = replace(case)  # so that its signals are freed after its row
        full = case.sinr_db(config)
        _row([name, f"{full:.2f}", *(f"{case.sinr_db(c) - full:+.2f}" for c in without.values())])

    full = SETTLED.sinr_db(config)
    changes = [SETTLED.sinr_db(config, *errors) - full for errors in GAIN_ERRORS.values()]
    print()
    _row(GAIN_ERRORS)
    print("|---" * len(changes) + "|")
    _row(f"{change:+.2f}" for change in changes)
    return 0 if min(changes) > -GAIN_LOSS_DB else 1


if __name__ == "__main__":
    sys.exit(main())
