"""One search from an empty store on one worker, then on two: the times, and the same winner."""

import argparse
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from wsaf_model.config import PRESETS

LEAST_RATIO = 1.7


def _explore(job: str, out: Path, *more: object) -> float:
    """The seconds that it takes, from an empty store."""
    words = ["explore", job, "--out", out, "--study", out.with_suffix(".study"), *more]
    command = [sys.executable, "-m", "wsaf_sim", *map(str, words)]
    began = time.perf_counter()
    subprocess.run(command, check=True, stdout=subprocess.DEVNULL)
    return time.perf_counter() - began


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--preset", choices=PRESETS, default="paper")
    flags = "--preset", parser.parse_args().preset
    results = set()
    with tempfile.TemporaryDirectory() as folder:

        def search(name: str, workers: int) -> float:
            out = Path(folder, f"{name}.toml")
            seconds = _explore("search", out, "--workers", workers, *flags)
            results.add((out.read_bytes(), out.with_suffix(".front.csv").read_bytes()))
            return seconds

        # So that no search pays for compiling the model or its twin.
        _explore("sweep", Path(folder, "warm.csv"), "--vary", "k_g=6", "--draws", 1, *flags)
        one, two = search("one", 1), search("two", 2)
        # Cores that share a cache or a host slow each other, whatever runs on them.
        with ThreadPoolExecutor() as threads:
            apart = list(threads.map(search, ["left", "right"], [1, 1]))
    ratio, same = one / two, len(results) == 1
    print(f"One worker takes {one:.0f} s, and two take {two:.0f} s.")
    print(f"Two are {ratio:.2f} times as fast, where {LEAST_RATIO} is needed.")
    limit = sum(one / seconds for seconds in apart)
    print(f"This machine's limit, from two separate searches side by side, is {limit:.2f}.")
    print("The winners and the fronts are " + ("the same." if same else "different."))
    return int(ratio < LEAST_RATIO or not same)


if __name__ == "__main__":
    sys.exit(main())
