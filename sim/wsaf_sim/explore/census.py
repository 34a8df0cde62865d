"""What a core is made of, in bits of each kind. The cost model weighs these counts."""

from collections import Counter
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import Any

from wsaf_model.config import Config
from wsaf_rtl.core import blocks_of
from wsaf_rtl.stream import Stream

from .netlist import Count, count


def census(config: Config) -> dict[str, int]:
    """Of the bare core. Only the blocks that differ from those of earlier calls are read again."""
    counts = [_count(_Part.of(block, config)) for block in (Stream, *blocks_of(config))]
    total = sum((each.features for each in counts), Counter[str]())
    total["register"] += len(frozenset().union(*(each.port_registers for each in counts)))
    return dict(sorted(total.items()))


@dataclass(frozen=True)
class _Part:
    """A block, which equals another if the sizes and the formats that it sees are the same."""

    block: Any
    seen: object
    config: Config = field(compare=False)

    @staticmethod
    def of(block: Any, config: Config) -> "_Part":
        ports = {*getattr(block, "inputs", ["out"]), *getattr(block, "outputs", [])}
        rows = tuple(
            (row.span, row.format, row.can_overflow) if row.entry.block == block.name else row.span
            for name, row in config.table.items()
            if row.entry.block == block.name or name in ports
        )
        return _Part(block, (replace(config.structure, formats={}), rows), config)


@lru_cache(maxsize=1024)
def _count(part: _Part) -> Count:
    return count(part.block(part.config))
