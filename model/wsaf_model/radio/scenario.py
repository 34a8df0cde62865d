"""A link whose conditions stay the same."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice

import numpy as np

from .. import checks
from ..calibration import Source
from .conditions import Conditions, require_integer
from .link import Link
from .lte import SAMPLE_RATE, speed_of
from .signals import Signals


@dataclass(frozen=True, kw_only=True)
class Scenario(Conditions):
    """Conditions and the arguments of a `Link`, which together fix every sample."""

    seed: int = 1
    sample_rate: float = SAMPLE_RATE
    oversampled: bool = False
    recording: Source | None = field(default=None, repr=False, hash=False)

    def __post_init__(self) -> None:
        super().__post_init__()
        require_integer("seed", self.seed, 0)
        speed_of(self.sample_rate)
        checks.flag("oversampled", self.oversampled)

    def stream(self) -> Iterator[Signals]:
        """Subframes of 1 ms without end, in constant memory."""
        link = Link(
            self.seed,
            sample_rate=self.sample_rate,
            oversampled=self.oversampled,
            recording=self.recording,
        )
        while True:
            yield link.subframe(self)

    def generate(self, milliseconds: int) -> Signals:
        """The start of `stream()`, in one piece."""
        require_integer("milliseconds", milliseconds, 1)
        parts = [(s.tx, s.rx, s.wanted, s.noise) for s in islice(self.stream(), milliseconds)]
        return Signals(*map(np.concatenate, zip(*parts, strict=True)))
