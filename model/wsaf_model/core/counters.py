"""Events that firmware can count. A counter wraps, so firmware takes differences."""

from collections.abc import Sequence
from functools import reduce
from operator import or_

from ..fixed import Complex, Fixed, Span, maximum, minimum, where
from .block import Block, Exact, status

COUNTER_MODULUS = 1 << 32


class Counters(Block):
    clip_count = Exact(Fixed, "samples with x or y at full scale", register=status(0x200))
    saturation_count = Exact(
        Fixed, "samples with s, φ, the replica or e at full scale", register=status(0x204)
    )
    limiter_count = Exact(Fixed, "times that the weights were halved", register=status(0x208))
    restart_count = Exact(Fixed, "returns to the cold start", register=status(0x20C))

    def count(
        self, inputs: Sequence[Complex], inner: Sequence[Complex], halve: Fixed, restart: Fixed
    ) -> None:
        self.clip_count = self._next(Counters.clip_count, _at_full_scale(inputs))
        self.saturation_count = self._next(Counters.saturation_count, _at_full_scale(inner))
        self.limiter_count = self._next(Counters.limiter_count, halve)
        self.restart_count = self._next(Counters.restart_count, restart)

    def _next(self, counter: Exact[Fixed], event: Fixed) -> Fixed:
        count = self.last(counter, Span(0, COUNTER_MODULUS - 1)) + event
        return where(count.equals(COUNTER_MODULUS), 0, count).known_within(0, COUNTER_MODULUS - 1)


def _at_full_scale(signals: Sequence[Complex]) -> Fixed:
    low = ((minimum(z.re, z.im) <= z.re.lowest) for z in signals)
    high = ((maximum(z.re, z.im) >= z.re.highest) for z in signals)
    return reduce(or_, [*low, *high])
