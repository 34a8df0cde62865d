"""A compiled harness in a process of its own, which takes and gives bytes."""

import subprocess
from contextlib import suppress
from pathlib import Path
from typing import IO, Self, cast

from ..support.tools import ToolError

FAST_FLAGS = ("-O3", "--x-assign", "fast", "--x-initial", "fast", "--no-timing")
"""For Verilator."""


class PipedHarness:
    """Use it in a `with` block. `if_ended` starts the message for a process that gave no answer."""

    def __init__(self, program: Path, if_ended: str) -> None:
        self._process = subprocess.Popen([program], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._if_ended = if_ended

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._process.kill()
        with suppress(BrokenPipeError), self._process:
            pass

    def _put(self, data: bytes) -> None:
        pipe = cast(IO[bytes], self._process.stdin)
        with suppress(BrokenPipeError):  # the next `_get` says why
            pipe.write(data)
            pipe.flush()

    def _get(self, size: int) -> bytes:
        data = cast(IO[bytes], self._process.stdout).read(size)
        if len(data) < size:
            raise ToolError(f"{self._if_ended} with status {self._process.wait()}")
        return data
