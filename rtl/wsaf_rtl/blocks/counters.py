"""Events that firmware can count. A counter wraps, so firmware takes differences."""

from functools import reduce
from operator import or_

from ..lib.block import Block, Pipeline
from ..lib.fixed import Fixed


class Counters(Block):
    name = "counters"
    inputs = ("x", "y", "s", "phi", "replica", "e", "halve", "restart")
    outputs = ("clip_count", "saturation_count", "limiter_count", "restart_count")

    def build(self, p: Pipeline) -> None:
        self._count(p, "clip_count", self._at_rail(p, {"x": "partial_bins", "y": "partial_bins"}))
        steps = {"s": "r_products", "phi": "e", "replica": "drive_products", "e": "drive_products"}
        self._count(p, "saturation_count", self._at_rail(p, steps))
        self._count(p, "limiter_count", p.get("halve", "limiter_count"))
        self._count(p, "restart_count", p.get("restart", "restart_count"))

    def _at_rail(self, p: Pipeline, steps: dict[str, str]) -> Fixed:
        """Whether any of these signals, each looked at in its step, is at full scale."""
        flags: list[Fixed] = []
        for name, step in steps.items():
            parts = [part.equals(part.low) | part.equals(part.high) for part in p.get(name, step)]
            flags.append(p.carry(f"{name}_at_rail", parts[0] | parts[1], "saturation_count"))
        return reduce(or_, flags)

    def _count(self, p: Pipeline, name: str, event: Fixed) -> None:
        count = p.last(name)
        p.keep(name, (count + event).low_bits(len(count.bits)))
