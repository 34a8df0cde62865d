"""Peak memory and time of `wsaf cancel` on a capture, and on one ten times as long."""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path

from wsaf_model.radio import Scenario, Signals

MAX_MEMORY_RATIO, MAX_TIME_RATIO = 1.2, 11
_SAMPLE_BYTES = 8


@dataclass(frozen=True)
class Cost:
    peak_mb: float
    cpu_seconds: float
    cancellation_db: float


def cost(folder: Path, signals: Signals, megabytes: int) -> Cost:
    """With a report, on Tx and Rx files of that size each, which repeat `signals`."""
    samples = megabytes * 10**6 // _SAMPLE_BYTES
    for name in ("tx", "rx"):
        period = getattr(signals, name).astype("<c8")
        with (folder / f"{name}.cf32").open("wb") as file:
            for start in range(0, samples, len(period)):
                period[: samples - start].tofile(file)
    files = ["--tx", "tx.cf32", "--rx", "rx.cf32", "--out", "out.cf32", "--report", "report.html"]
    words = [str(Path(sys.executable).with_name("wsaf")), "cancel", *files, "--json"]
    with (folder / "summary.json").open("wb") as output:
        child = subprocess.Popen(words, cwd=folder, stdout=output)
    _, status, usage = os.wait4(child.pid, 0)
    child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode:
        sys.exit(f"wsaf cancel ended with status {child.returncode}")
    summary = json.loads((folder / "summary.json").read_bytes())
    unit = 1 if sys.platform == "darwin" else 1024
    seconds = usage.ru_utime + usage.ru_stime
    return Cost(usage.ru_maxrss * unit / 1e6, seconds, summary["cancellation_db"])


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--megabytes", type=int, default=200, help="of the shorter capture")
    parser.add_argument("--folder", type=Path, help="needs 32 times that (default: temporary)")
    options, signals = parser.parse_args(), Scenario().generate(10)
    sizes = options.megabytes, 10 * options.megabytes
    with tempfile.TemporaryDirectory(dir=options.folder) as folder:
        cost(Path(folder), signals, 1)  # compiling the model must not count
        short, long = (cost(Path(folder), signals, size) for size in sizes)

    print(f"{'Capture':>10}{'Peak memory':>14}{'CPU time':>12}{'Cancellation':>15}")
    for size, run in zip(sizes, (short, long), strict=True):
        print(f"{size:7} MB{run.peak_mb:11.0f} MB{run.cpu_seconds:10.1f} s", end="")
        print(f"{run.cancellation_db:12.1f} dB")
    memory, time = long.peak_mb / short.peak_mb, long.cpu_seconds / short.cpu_seconds
    print(f"{'Ratio':>10}{memory:14.2f}{time:12.1f}")
    print(f"{'Limit':>10}{MAX_MEMORY_RATIO:14.2f}{MAX_TIME_RATIO:12.1f}")
    return int(memory > MAX_MEMORY_RATIO or time > MAX_TIME_RATIO)


if __name__ == "__main__":
    sys.exit(main())
