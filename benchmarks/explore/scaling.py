"""One search from an empty store on one worker, then on two: the times, and the same winner."""

import argparse
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from wsaf_model.config import PRESETS

LEAST_RATIO = 1.7
_WSAF = [sys.executable, "-m", "wsaf_sim"]


def _cpu_seconds() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--preset", choices=PRESETS, default="paper")
    flags = "--preset", parser.parse_args().preset
    seconds, results = {}, set()
    with tempfile.TemporaryDirectory() as name:

        def explore(job: str, *more: object) -> None:
            words = [*_WSAF, "explore", job, *map(str, more)]
            subprocess.run(words, check=True, stdout=subprocess.DEVNULL)

        # So that neither run pays for compiling the model or its twin.
        warm_up = "--vary", "k_g=6", "--draws", 1, "--out", Path(name, "warm.csv")
        explore("sweep", *warm_up, "--study", Path(name, "warm"), *flags)
        for workers in (1, 2):
            out = Path(name, f"{workers}.toml")
            wall, cpu = time.perf_counter(), _cpu_seconds()
            store = out.with_suffix(".study")
            explore("search", "--workers", workers, "--study", store, "--out", out, *flags)
            seconds[workers] = time.perf_counter() - wall
            results.add((out.read_bytes(), out.with_suffix(".front.csv").read_bytes()))
            print(
                f"Workers {workers}: {seconds[workers]:.0f} s, {_cpu_seconds() - cpu:.0f} s of CPU"
            )
    ratio, same = seconds[1] / seconds[2], len(results) == 1
    print(f"Two are {ratio:.2f} times as fast, where {LEAST_RATIO} is needed.")
    print("The winners and the fronts are " + ("the same." if same else "different."))
    return int(ratio < LEAST_RATIO or not same)


if __name__ == "__main__":
    sys.exit(main())
