"""Compiles Verilog into the cache, with Icarus or with Verilator.

Each tool runs in the folder of its build and is given only relative names, as none of them takes
every character in a path.
"""

import os
import re
import shutil
import subprocess
from collections.abc import Sequence
from pathlib import Path

from ..support.builds import Verilog, cached, write_sources
from ..support.files import quoted
from ..support.progress import say
from ..support.tools import Tool, ToolError, check_cache_path, find_simulator

# Verilator's own library takes as long to compile as a small core, so all builds share it.
_MAKEFILE = "include Vtop.mk\nruntime: $(VK_GLOBAL_OBJS)\n"
_RUNTIME = "verilated*.o"
_MOST_FOR_RUNTIME = "-O1"  # a run spends its time in the core
FAST_FLAGS = ("-O3", "--x-assign", "fast", "--x-initial", "fast", "--no-timing")
"""For Verilator."""


class CompileError(ToolError):
    """The tool ran, and refused the sources."""


def compile_icarus(sources: Verilog, top: str, flags: Sequence[str]) -> Path:
    """The file for `vvp` to run."""
    tool = find_simulator("icarus")

    def build(folder: Path) -> None:
        write_sources(sources, folder)
        _run(
            tool,
            [str(tool.executable), "-o", "sim.vvp", "-s", top, *flags, *_units(sources)],
            folder,
        )

    return cached("icarus", (list(sources.items()), top, flags, tool), build) / "sim.vvp"


def compile_verilator(
    sources: Verilog, top: str, flags: Sequence[str], *, purpose: str, optimisation: str
) -> Path:
    """The program, which is named after `top`. `optimisation` is a flag for the C++ compiler."""
    tool = find_simulator("verilator")
    check_cache_path(r"\s", "Verilator cannot build")
    # No warning is fatal, or the next release of Verilator could stop a sound core.
    flags = ["--cc", "--exe", "-Wno-fatal", "-Wno-lint", *flags]
    names = ["--top-module", top, "--prefix", "Vtop", "--Mdir", ".", "-o", top]

    def build(folder: Path) -> None:
        write_sources({**sources, "Makefile": _MAKEFILE}, folder)
        _run(tool, [str(tool.executable), *flags, *names, *_units(sources)], folder)
        say(f"Compiling {purpose} with Verilator {tool.version} (once)")
        for path in _runtime(tool, folder, min(optimisation, _MOST_FOR_RUNTIME)).glob(_RUNTIME):
            shutil.copy(path, folder)
        _make(tool, folder, f"OPT_FAST={optimisation}")
        for path in [*folder.glob("*.gch"), *folder.glob("*.[oa]")]:  # 200 MB
            path.unlink()

    return cached("verilator", (list(sources.items()), top, flags, optimisation, tool), build) / top


def last_words(log: Path) -> str:
    """The line of a tool's log that most likely names the cause."""
    lines = log.read_text(errors="replace").split("\n") if log.exists() else []
    lines = [line.strip() for line in lines if line.strip()] or ["no output"]
    causes = (line for line in lines if re.search("error.*: .|syntax error", line, re.I))
    return next(causes, lines[-1])[:300]


def _units(sources: Verilog) -> list[str]:
    return [name for name in sources if name.endswith((".v", ".sv", ".vlt", ".cpp"))]


def _runtime(tool: Tool, verilated: Path, optimisation: str) -> Path:
    """The folder of Verilator's library, as the design in `verilated` needs it compiled."""
    goal = f"OPT_GLOBAL={optimisation}", "runtime"

    def build(folder: Path) -> None:
        _make(tool, verilated, *goal)
        for path in verilated.glob(_RUNTIME):
            shutil.copy(path, folder)

    commands = _make(tool, verilated, "--dry-run", *goal)
    return cached("verilator-runtime", (commands, tool), build)


def _make(tool: Tool, folder: Path, *words: str) -> str:
    # In its makefile, Verilator garbles any letter of this path that is not ASCII.
    root = _run(tool, [str(tool.executable), "--getenv", "VERILATOR_ROOT"], folder).splitlines()[-1]
    jobs = str(os.cpu_count() or 1)
    return _run(tool, ["make", "-j", jobs, f"VERILATOR_ROOT={root}", *words], folder)


def _run(tool: Tool, command: list[str], folder: Path) -> str:
    log = folder / "build.log"
    with log.open("w") as file:
        env = tool.env() | {"TMPDIR": ".", "TMP": "."}
        status = subprocess.run(command, cwd=folder, env=env, stdout=file, stderr=file).returncode
    if status:
        raise CompileError(f"{tool.name} failed: {last_words(log)}; see {quoted(log)}")
    return log.read_text(errors="replace")
