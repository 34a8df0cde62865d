"""Co-simulates random configurations: `make random SEED=1 COUNT=10`."""

import argparse
import sys

from wsaf_sim.cosim.cosimulate import cosimulate

from .configurations import random_configuration
from .functional_coverage import goals, stress


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1, help="of the first configuration")
    parser.add_argument("--count", type=int, default=10)
    parser.add_argument("--simulator", choices=["icarus", "verilator"], default="icarus")
    options = parser.parse_args()
    for seed in range(options.seed, options.seed + options.count):
        config = random_configuration(seed)
        stimulus, missing = stress(config, seed, tries=200)
        verdict = cosimulate(stimulus, options.simulator, deep=True)
        size, wanted = config.structure, len(goals(config))
        print(
            f"seed {seed}: {size.taps} taps, {size.control_points} {size.spline} points, "
            f"k_g {size.k_g}; {verdict.samples} samples, {wanted - len(missing)} of {wanted} "
            f"coverage goals, {verdict.mismatches} mismatches",
            flush=True,
        )
        if verdict.first:
            sys.exit(verdict.explanation())


if __name__ == "__main__":
    main()
