"""Times this checkout beside another, by turns, through the interfaces that both have.

Times are CPU seconds of a process and its children, so other work on the machine counts little.
"""

import os
import resource
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from statistics import median

from wsaf_model.radio import Signals

_HERE = Path(__file__).parents[1]
_ROUNDS = 3
_COSIMULATED = 245_760

_MODEL_RATE = """
import sys, time, timeit
import numpy as np
from wsaf_model import Canceller, Config

core = Canceller(Config.preset(sys.argv[1]))
x, y = (np.fromfile(f"{name}.cf32", "<c8") for name in ("tx", "rx"))
codes = core.trace(x / np.std(x) / 4, y / np.std(y) / 8, signals=["x", "y"])
x, y = (
    (np.stack([v.real, v.imag], 1) / core.config.table[name].span.lsb).astype(np.int64)
    for name, v in codes.items()
)
times = timeit.repeat(lambda: core.process_codes(x, y), timer=time.process_time, number=1, repeat=8)
print(len(x) / min(times))
"""


class Checkout:
    """Runs one checkout's code in a folder that holds a pair of captures."""

    def __init__(self, root: Path, preset: str, folder: Path) -> None:
        self._preset, self._folder = preset, folder
        packages = os.pathsep.join(str(root / name) for name in ("model", "rtl", "sim"))
        self._env = os.environ | {"PYTHONPATH": packages, "OPENBLAS_NUM_THREADS": "1"}

    def model_rate(self) -> float:
        return float(self._python("-c", _MODEL_RATE, self._preset))

    def cocotb_rate(self) -> float:
        """Without the start, which a run of one sample measures."""
        start, whole = (
            self._seconds("sim", "--simulator", "verilator", "--samples", str(samples))
            for samples in (1, _COSIMULATED)
        )
        return _COSIMULATED / (whole - start)

    def cancel_rate(self) -> float:
        return 60 / self._seconds("cancel", "--tx=tx.cf32", "--rx=rx.cf32", "--out=out.cf32")

    def warm_up(self) -> None:
        self._seconds("sim", "--simulator", "verilator", "--samples", "1")
        self.cancel_rate()

    def _seconds(self, *words: str) -> float:
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        self._python("-m", "wsaf_sim", *words, "--preset", self._preset)
        return float(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)

    def _python(self, *words: str) -> str:
        run = subprocess.run(
            [sys.executable, *words],
            cwd=self._folder,
            env=self._env,
            capture_output=True,
            text=True,
        )
        if run.returncode:
            sys.exit(f"{self._env['PYTHONPATH']}: {run.stderr}")
        return run.stdout


_MEASURES: dict[str, Callable[[Checkout], float]] = {
    "cocotb on Verilator, samples/s": Checkout.cocotb_rate,
    "Golden model, samples/s": Checkout.model_rate,
    "`wsaf cancel` on 4 ms, runs/min": Checkout.cancel_rate,
}


def compare(other: Path, preset: str, signals: Signals) -> None:
    """Prints the median of a few rounds, once each checkout has compiled what it needs."""
    with tempfile.TemporaryDirectory() as folder:
        signals.tx.astype("<c8").tofile(Path(folder, "tx.cf32"))
        signals.rx.astype("<c8").tofile(Path(folder, "rx.cf32"))
        checkouts = [Checkout(root, preset, Path(folder)) for root in (other, _HERE)]
        for checkout in checkouts:
            checkout.warm_up()
        print(f"{'Preset ' + preset:34}{'Other':>12}{'This':>12}{'Ratio':>8}")
        for name, measure in _MEASURES.items():
            rounds = [[measure(checkout) for checkout in checkouts] for _ in range(_ROUNDS)]
            theirs, ours = map(median, zip(*rounds, strict=True))
            print(f"{name:34}{theirs:12,.0f}{ours:12,.0f}{ours / theirs:8.2f}", flush=True)
