"""Runs Yosys or nextpnr, with its output in a log and a sign of life on standard error."""

import os
import re
import subprocess
import time
from collections.abc import Callable, Sequence
from pathlib import Path

from ..support.files import quoted
from ..support.progress import say
from ..support.tools import UNSAFE_UNQUOTED, FlowTool, ToolError

_QUIET_SECONDS = 60


def run_logged(
    tool: FlowTool,
    arguments: Sequence[str],
    log: Path,
    news: Callable[[str], str | None] = lambda line: None,
) -> str | None:
    """Runs in the log's folder. Gives the tool's complaint if it fails.

    `news` turns a line of the log into what the user should hear of it, if anything.
    """
    started = heard = time.monotonic()

    def tell(message: str) -> None:
        nonlocal heard
        heard = time.monotonic()
        minutes, seconds = divmod(round(heard - started), 60)
        say(f"{tool.name} {minutes}:{seconds:02} {message}")

    command, partial, latest, complaint = [*tool.command, *arguments], "", "", None
    env = dict(os.environ)
    if re.search(UNSAFE_UNQUOTED, env.get("TMPDIR", "")):
        del env["TMPDIR"]  # Yosys writes it into ABC's script
    with (
        log.open("wb") as writer,
        log.open(errors="replace") as reader,
        subprocess.Popen(
            command, cwd=log.parent, env=env, stdin=subprocess.DEVNULL, stdout=writer, stderr=writer
        ) as process,
    ):
        try:
            finished = False
            while not finished:
                finished = _ends_soon(process)
                *lines, partial = (partial + reader.read()).split("\n")
                for line in filter(str.strip, lines):
                    latest = " ".join(line.split())
                    if "ERROR: " in line:
                        complaint = complaint or latest
                    elif line.startswith("Preparing to run"):
                        tell("compiling itself for this machine (once)")
                    elif message := news(line):
                        tell(message)
                if time.monotonic() - heard > _QUIET_SECONDS:
                    tell(f"working: {latest[:100]}")
        finally:
            process.kill()
    if not process.returncode:
        return None
    return (complaint or f"status {process.returncode} after {latest!r}")[:300]


def failure(tool: FlowTool, complaint: str, log: Path) -> ToolError:
    return ToolError(f"{tool.name} failed: {complaint}; see {quoted(log)}")


def _ends_soon(process: "subprocess.Popen[bytes]") -> bool:
    try:
        process.wait(0.5)
    except subprocess.TimeoutExpired:
        return False
    return True
