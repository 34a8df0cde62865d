"""What a worker does with one task, wherever that worker is."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cache
from typing import Any, Protocol

from threadpoolctl import ThreadpoolController

from wsaf_model.errors import InputError

from .keys import code_key
from .results import encode


@dataclass(frozen=True)
class Job:
    """A function, which may carry large arrays. Each worker receives it once."""

    function: Callable[[Any], object]
    key: str
    code: str

    def run(self, task: object) -> str:
        if self.code != code_key():
            raise InputError(
                "a worker has another version of wsaf or NumPy; "
                "install the same ones everywhere, and restart the workers"
            )
        # The number of threads changes the order of a sum, and so its last bits.
        with _thread_pools().limit(limits=1):
            return encode(self.function(task))


class Workers(Protocol):
    def run(self, job: Job, tasks: Mapping[str, object]) -> Iterator[tuple[str, str]]:
        """Each task's key and encoded result, as they finish."""

    def close(self) -> None: ...


@cache
def _thread_pools() -> Any:
    return ThreadpoolController()
