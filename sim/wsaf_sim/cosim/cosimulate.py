"""Runs the core's bench on a stimulus, and explains a mismatch."""

import json
import shlex
import shutil
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from wsaf_model.ports import Codes
from wsaf_rtl.emit.verilog import TOP

from ..support.builds import Verilog, verilog_under_test
from ..support.progress import progress_bar, say
from ..support.tools import Simulator, ToolError
from .probes import Mismatch
from .simulators import last_words, run_bench
from .stimulus import Stimulus
from .words import unpack_pairs

FAILURES = Path("build/mismatches")


@dataclass(frozen=True)
class Verdict:
    samples: int
    """Outputs that were compared and found equal."""
    mismatches: int = 0
    """Values that differed. A run stops soon after the first."""
    first: Mismatch | None = None
    waveform: Path | None = None
    command: str | None = None
    outputs: Codes = field(default_factory=lambda: np.zeros((0, 2), np.int64), repr=False)
    events: dict[str, int] = field(default_factory=dict)
    """How often the bench stalled, reset and so on."""

    def explanation(self) -> str:
        lines = [f"First mismatch: {self.first}"]
        if self.waveform:
            lines += [f"Waveform: {self.waveform}", f"Repeat with: {self.command}"]
        return "\n".join(lines)


def cosimulate(
    stimulus: Stimulus, simulator: Simulator, *, deep: bool = False, sources: Path | None = None
) -> Verdict:
    """Compares every output, weight and control point; with `deep`, every named signal.

    `sources` is a folder of Verilog to run in place of what the configuration generates.
    """
    verilog = verilog_under_test(stimulus.config, sources)
    with tempfile.TemporaryDirectory(prefix="wsaf-") as temporary:
        folder = Path(temporary)
        stimulus.save(folder)
        verdict = _run(stimulus, simulator, verilog, folder, deep)
        if verdict.first is None:
            return verdict
        if not deep:
            say("Mismatch. Running again with every signal probed.")
            verdict = _run(stimulus, simulator, verilog, folder, True)
        kept = _new_folder(f"{simulator}-")
        shutil.copytree(folder, kept, dirs_exist_ok=True)
    words = ["wsaf", "sim", "--replay", str(kept), "--simulator", simulator]
    words += ["--verilog", str(sources.absolute())] if sources else []
    return replace(verdict, waveform=kept / "waveform.vcd", command=shlex.join(words))


def _new_folder(prefix: str) -> Path:
    try:
        FAILURES.mkdir(parents=True, exist_ok=True)
        return Path(tempfile.mkdtemp(prefix=prefix, dir=FAILURES.absolute()))
    except OSError:  # the mismatch matters more than where it is kept
        return Path(tempfile.mkdtemp(prefix=f"wsaf-{prefix}"))


def _run(
    stimulus: Stimulus, simulator: Simulator, verilog: Verilog, folder: Path, deep: bool
) -> Verdict:
    outputs, report_file = folder / "outputs.bin", folder / "report.json"
    report_file.unlink(missing_ok=True)
    with _progress(simulator, len(stimulus), outputs):
        variables = {"WSAF_DEEP": str(int(deep))}
        passed = run_bench(simulator, verilog, TOP, f"{__package__}.bench", folder, variables)
    report = json.loads(report_file.read_text()) if report_file.exists() else None
    if report is None or passed != (report["first"] is None):
        raise ToolError(f"the bench stopped on {simulator}: {last_words(folder / 'bench.log')}")
    codes = unpack_pairs(np.fromfile(outputs, "<u8"), stimulus.config.table["out"])
    first = report["first"] and Mismatch(**report["first"])
    return Verdict(len(codes), report["mismatches"], first, outputs=codes, events=report["events"])


@contextmanager
def _progress(label: str, total: int, outputs: Path) -> Iterator[None]:
    """Follows the file to which the bench appends a word for each output."""
    done = threading.Event()

    def follow() -> None:
        while not outputs.exists():
            if done.wait(0.2):
                return
        with progress_bar(label, total) as bar:
            while not done.wait(0.2):
                bar.update(outputs.stat().st_size // 8 - bar.n)

    follower = threading.Thread(target=follow)
    follower.start()
    try:
        yield
    finally:
        done.set()
        follower.join()
