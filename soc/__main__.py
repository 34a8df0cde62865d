"""Simulates the example SoC."""

import argparse
import sys

from wsaf_model.errors import InputError
from wsaf_sim.support.tools import ToolError

from . import simulation
from .design import Design
from .link import Loop


def simulate(design: Design, loop: Loop) -> int:
    printed = []
    for line in simulation.uart_lines(design):
        print(line, flush=True)
        printed.append(line)
    if faults := simulation.faults("\n".join(printed), loop):
        print(f"FAIL: {'; '.join(faults)}")
        return 1
    print(f"PASS: the link's delay is {loop.delay}, and {loop.removable_db:.1f} dB can be removed")
    return 0


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m soc", description=__doc__)
    add = parser.add_argument
    add("action", choices=("simulate",))
    add("--seed", type=int, default=1, help="of the link")
    add("--calibrate", type=int, choices=(0, 1), default=1, help="0 has the firmware skip that")
    options = parser.parse_args()
    if options.seed < 0:
        parser.error("--seed must be 0 or more")
    try:
        loop = Loop.draw(options.seed)
        design = Design.of(loop, calibrate=bool(options.calibrate))
        return simulate(design, loop)
    except (InputError, ToolError, OSError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


if __name__ == "__main__":
    sys.exit(main())
