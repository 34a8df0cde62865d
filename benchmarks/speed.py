"""Samples per second through each implementation, on the scenario, measured in one run."""

import argparse
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks.side_by_side import compare
from wsaf_model import Canceller, Config, calibrate
from wsaf_model.canceller import Arithmetic
from wsaf_model.config import DEFAULT_PRESET, PRESETS
from wsaf_model.radio import Scenario, Signals
from wsaf_sim.cancellation.run import Run
from wsaf_sim.cosim.cosimulate import cosimulate
from wsaf_sim.cosim.native import NativeCore
from wsaf_sim.cosim.stimulus import Burst, Stimulus
from wsaf_sim.support.tools import Simulator


def seconds(job: Callable[[], object], repeats: int) -> float:
    """The best of several runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        job()
        times.append(time.perf_counter() - start)
    return min(times)


def rates(config: Config, signals: Signals) -> dict[str, float]:
    run = Run(signals.tx, signals.rx, config, calibrate(signals.tx, signals.rx, config))
    x, y = next(run.input_codes())

    def model(arithmetic: Arithmetic, count: int, repeats: int) -> float:
        canceller = Canceller(run.config, arithmetic)
        return count / seconds(lambda: canceller.process_codes(x[:count], y[:count]), repeats)

    def native() -> float:
        with NativeCore(run.config) as core:
            return len(x) / seconds(lambda: list(core.stream([(x, y)])), 30)

    def cocotb(simulator: Simulator, count: int) -> float:
        def timed(samples: int, repeats: int) -> float:
            burst = Burst(x[:samples], y[:samples], run.config.controls)
            return seconds(lambda: cosimulate(Stimulus(run.config, (burst,)), simulator), repeats)

        start_up = timed(1, 2)
        return count / (timed(count, 1) - start_up)

    return {
        "fxpmath loop": model("fxpmath", 50, 2),
        "cocotb, Icarus": cocotb("icarus", 5000),
        "cocotb, Verilator": cocotb("verilator", len(x)),
        "native harness": native(),
        "golden model": model("fixed", len(x), 100),
        "float twin": model("float", len(x), 100),
    }


def command_seconds(preset: str, signals: Signals) -> float:
    with tempfile.TemporaryDirectory() as folder:
        signals.tx.astype("<c8").tofile(Path(folder, "tx.cf32"))
        signals.rx.astype("<c8").tofile(Path(folder, "rx.cf32"))
        files = ["--tx", "tx.cf32", "--rx", "rx.cf32", "--out", "out.cf32"]
        words = [str(Path(sys.executable).with_name("wsaf")), "cancel", *files, "--preset", preset]
        return seconds(lambda: subprocess.check_output(words, cwd=folder), 3)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--preset", choices=PRESETS, default=DEFAULT_PRESET)
    parser.add_argument(
        "--against", type=Path, metavar="CHECKOUT", help="compare with another checkout instead"
    )
    options = parser.parse_args()
    preset, signals = options.preset, Scenario().generate(4)
    if options.against:
        if not (options.against / "sim" / "wsaf_sim").is_dir():
            parser.error(f"{options.against} is not a checkout of wsaf")
        compare(options.against.absolute(), preset, signals)
        return
    measured = rates(Config.preset(preset), signals)
    print(f"{'Preset ' + preset:20}{'Samples/s':>12}{'Against native':>16}")
    for name, rate in measured.items():
        print(f"{name:20}{rate:12,.0f}{rate / measured['native harness']:16.2g}")
    print(f"`wsaf cancel` on 4 ms, from start to exit: {command_seconds(preset, signals):.2f} s")


if __name__ == "__main__":
    main()
