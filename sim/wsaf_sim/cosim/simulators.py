"""Builds a module for Icarus or Verilator, and runs a cocotb bench on it."""

import logging
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from importlib import metadata
from pathlib import Path

from cocotb_tools import config as cocotb_config
from cocotb_tools.check_results import get_results
from cocotb_tools.runner import Runner, get_runner

from wsaf_model.signals import SIGNALS
from wsaf_rtl.emit.verilog import PREFIX, TOP

from ..support.builds import Verilog, cached, write_sources
from ..support.files import quoted
from ..support.progress import say
from ..support.tools import Simulator, Tool, ToolError, find_simulator

# Amaranth lets Verilog extend and cut operands, which Verilator would warn of.
VERILATOR_FLAGS = ("-Wno-WIDTH", "-Wno-CMPCONST", "-Wno-UNSIGNED")

# cocotb would rewrite the assertions of every module that a bench imports, which takes seconds.
_BENCH_VARIABLES = {"COCOTB_REWRITE_ASSERTION_FILES": ""}


def build_bench(simulator: Simulator, verilog: Verilog, top: str) -> Path:
    tool = find_simulator(simulator)
    with _environment(tool.env()):
        return _build(tool, verilog, top)


def run_bench(
    simulator: Simulator,
    verilog: Verilog,
    top: str,
    bench: str,
    folder: Path,
    variables: Mapping[str, str] = {},
) -> bool:
    """Runs the cocotb module `bench` in `folder`, with its log there. Tells whether it passed.

    cocotb's WAVES=1 in the environment adds a dump of every net.
    """
    tool, build = find_simulator(simulator), build_bench(simulator, verilog, top)
    results, log = folder / "results.xml", folder / "bench.log"
    with (
        _environment(tool.env() | _BENCH_VARIABLES | dict(variables)),
        suppress(RuntimeError, SystemExit),  # the results file is the judge
    ):
        _runner(tool).test(
            bench,
            top,
            hdl_toplevel_lang="verilog",
            build_dir=build,
            test_dir=folder,
            plusargs=[f"+dumpfile_path={top}.fst"],
            results_xml=str(results.absolute()),
            log_file=log,
        )
    tests, failures = get_results(results) if results.exists() else (0, 0)
    if not tests:
        raise ToolError(f"{simulator} ran no test: {last_words(log)}")
    return not failures


def last_words(log: Path) -> str:
    """The line of a tool's log that most likely names the cause."""
    lines = log.read_text(errors="replace").split("\n") if log.exists() else []
    lines = [line.strip() for line in lines if line.strip()] or ["no output"]
    return next((line for line in lines if re.search("error.*: .", line, re.I)), lines[-1])[:300]


def _build(tool: Tool, verilog: Verilog, top: str) -> Path:
    flags, sources = [], dict(verilog)
    if tool.name == "verilator":
        # Only the probed signals stay visible; cocotb's default keeps all, at a third of the speed.
        flags = [*VERILATOR_FLAGS, "--no-public-flat-rw"]
        sources = {"public.vlt": _public_signals(top), **sources}

    def build(folder: Path) -> None:
        if tool.name == "verilator":
            say(f"Compiling {top} with Verilator {tool.version} for cocotb (once)")
        log = folder / "build.log"
        try:
            _runner(tool).build(
                sources=write_sources(sources, folder),
                build_args=flags,
                hdl_toplevel=top,
                build_dir=folder,
                timescale=("1ns", "1ns"),
                log_file=log,
            )
        except (RuntimeError, SystemExit) as error:
            raise ToolError(f"{tool.name} failed: {last_words(log)}; see {quoted(log)}") from error

    cocotb = metadata.version("cocotb"), cocotb_config.libs_dir, os.environ.get("WAVES")
    return cached(tool.name, (sorted(sources.items()), top, flags, tool, cocotb), build)


def _public_signals(top: str) -> str:
    lines = ["`verilator_config", f'public_flat_rw -module "{top}" -port "*"']
    lines.append(f'public_flat_rd -module "{TOP}" -var "en"')
    lines += [
        f'public_flat_rd -module "{PREFIX}{entry.block}" -var "{name}"'
        for name, entry in SIGNALS.items()
        if entry.block != "core"
    ]
    return "\n".join(lines) + "\n"


def _runner(tool: Tool) -> Runner:
    runner = get_runner(tool.name)
    runner.log.setLevel(logging.CRITICAL)
    return runner


@contextmanager
def _environment(variables: dict[str, str]) -> Iterator[None]:
    """cocotb's runner reads the process's environment, and acts differently under pytest."""
    saved = dict(os.environ)
    os.environ.clear()
    os.environ.update(variables)
    for name in ("PYTEST_CURRENT_TEST", "MAKEFLAGS", "MFLAGS"):
        os.environ.pop(name, None)
    try:
        yield
    finally:
        os.environ.clear()
        os.environ.update(saved)
