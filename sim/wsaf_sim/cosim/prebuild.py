"""Compiles the core for Verilator in another process, while Icarus runs in this one."""

import json
import os
import signal
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import IO, cast

from ..support.builds import Verilog
from ..support.progress import say
from ..support.tools import find_simulator
from .shell import SHELL
from .simulators import build_bench


@contextmanager
def compiling_meanwhile(verilog: Verilog) -> Iterator[None]:
    """It only fills the cache. After a failure, the run that needs the build tries and reports."""
    find_simulator("verilator")  # here, so that a download is announced
    with subprocess.Popen(
        [sys.executable, "-P", "-m", __name__],
        stdin=subprocess.PIPE,
        stdout=subprocess.DEVNULL,
        stderr=subprocess.DEVNULL,
        start_new_session=True,
    ) as child:
        try:
            with suppress(BrokenPipeError), cast(IO[bytes], child.stdin) as pipe:
                pipe.write(json.dumps(dict(verilog)).encode())
            yield
            if child.poll() is None:
                say("Waiting for Verilator to compile the core (once)")
                child.wait()
        finally:
            if child.poll() is None:
                os.killpg(child.pid, signal.SIGKILL)  # with its compilers


if __name__ == "__main__":
    build_bench("verilator", json.load(sys.stdin), SHELL)
