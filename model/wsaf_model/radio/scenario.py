"""A link whose conditions stay the same."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from wsaf_model.radio.conditions import Conditions, require_integer
from wsaf_model.radio.link import Link
from wsaf_model.radio.signals import Signals


@dataclass(frozen=True, kw_only=True)
class Scenario(Conditions):
    """Conditions and a seed, which together fix every sample."""

    seed: int = 1

    def __post_init__(self) -> None:
        super().__post_init__()
        require_integer("seed", self.seed, 0)

    def stream(self) -> Iterator[Signals]:
        """Subframes of 1 ms without end, in constant memory."""
        link = Link(self.seed)
        while True:
            yield link.subframe(self)

    def generate(self, milliseconds: int) -> Signals:
        """The start of `stream()`, in one piece."""
        require_integer("milliseconds", milliseconds, 1)
        parts = [(s.tx, s.rx, s.wanted, s.noise) for s in islice(self.stream(), milliseconds)]
        return Signals(*map(np.concatenate, zip(*parts, strict=True)))
