"""Plays the exported testbench, with the golden model's vectors, through a netlist."""

import re
import subprocess
import tempfile
from dataclasses import dataclass
from pathlib import Path

from wsaf_model.config import Config
from wsaf_rtl.emit.verilog import PREFIX

from ..cosim.simulators import last_words
from ..export.example import example
from ..export.folder import exported_files
from ..export.vectors import vectors
from ..support.builds import Verilog, cached, write_sources
from ..support.files import quoted
from ..support.progress import say
from ..support.tools import Simulator, Tool, ToolError, find_simulator

_BENCH = f"{PREFIX}tb"

# The run is short and the netlist large, so the C++ is not worth optimising.
_COMPILE: dict[Simulator, tuple[str, ...]] = {
    "icarus": ("-g2005", "-s", _BENCH, "-o", "bench"),
    "verilator": (
        *("--binary", "--top-module", _BENCH, "--Mdir", ".", "-o", "bench", "-j", "0"),
        *("-Wno-fatal", "-Wno-lint", "-Wno-style", "--x-assign", "1"),
        *("-MAKEFLAGS", "OPT_FAST=-O0 OPT_GLOBAL=-O0"),
    ),
}


@dataclass(frozen=True)
class Verdict:
    passed: bool
    message: str
    """The testbench's own."""


def run_gates(config: Config, gates: Verilog, samples: int, simulator: Simulator) -> Verdict:
    """From reset, on LTE leakage, adapting throughout. The learnt state is read at the end."""
    tool = find_simulator(simulator)
    bench = exported_files(config, PREFIX)[f"tb/{_BENCH}.v"]
    program = _compiled(tool, {**gates, f"{_BENCH}.v": bench})
    beats, writes = example(config, samples)
    calibration = [write for write in writes if write.beat == 0]
    command = ["vvp", "-n", str(program)] if simulator == "icarus" else [str(program)]
    say(f"Running {samples:,} samples through the netlist on {simulator}")
    with tempfile.TemporaryDirectory(prefix="wsaf-") as folder:
        log = Path(folder, "run.log")
        Path(folder, "vectors.txt").write_text("".join(vectors(config, beats, calibration)))
        status = _run(tool, [*command, "+vectors=vectors.txt"], log)
        text = log.read_text(errors="replace")
        if unmodelled := re.search(r"\S+: [^:\n]* not modelled", text):
            raise ToolError(f"the netlist needs more of ecp5_cells.v: {unmodelled[0]}")
        if verdict := re.search(r"^(PASS|FAIL): (.*)", text, re.MULTILINE):
            return Verdict(verdict[1] == "PASS" and not status, verdict[2])
        raise ToolError(f"{simulator} stopped without a verdict: {last_words(log)}")


def _compiled(tool: Tool, sources: Verilog) -> Path:
    flags = _COMPILE[tool.name]

    def build(folder: Path) -> None:
        say(f"Compiling the netlist with {tool.name} {tool.version} (once)")
        write_sources(sources, folder)
        log = folder / "build.log"
        if _run(tool, [str(tool.executable), *flags, *sources], log):
            raise ToolError(f"{tool.name} failed: {last_words(log)}; see {quoted(log)}")

    return cached(f"gates-{tool.name}", (sorted(sources.items()), flags, tool), build) / "bench"


def _run(tool: Tool, command: list[str], log: Path) -> int:
    env = {name: value for name, value in tool.env().items() if name != "MAKEFLAGS"}
    with log.open("w") as file:
        return subprocess.run(command, cwd=log.parent, env=env, stdout=file, stderr=file).returncode
