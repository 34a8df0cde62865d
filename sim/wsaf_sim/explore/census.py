"""What a core is made of, in bits of each kind. The cost model weighs these counts."""

from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

from wsaf_model.config import Config
from wsaf_rtl.core import blocks_of, schedule_of
from wsaf_rtl.lib.block import Block, Hardware
from wsaf_rtl.lib.stream import Stream

from ..support.studies import Study
from .netlist import Count, count


def census(config: Config) -> dict[str, int]:
    """Of the bare core. Only the blocks that differ from those of earlier calls are read again."""
    return _total(map(_read_once, _parts(config)))


def censuses(study: Study, configs: Sequence[Config], label: str) -> list[dict[str, int]]:
    """As `census`, with one task for each block that differs."""
    cores = [_parts(config) for config in configs]
    distinct = list(dict.fromkeys(part for parts in cores for part in parts))
    counts = dict(zip(distinct, study.map(_read, distinct, label), strict=True))
    return [_total(Count(*counts[part]) for part in parts) for parts in cores]


@dataclass(frozen=True)
class _Part:
    """A block, which equals another if the sizes and the formats that it sees are the same."""

    block: type[Block] | None
    """None is the stream around the blocks."""
    seen: object
    config: Config = field(compare=False)

    @staticmethod
    def of(block: type[Block] | None, config: Config) -> "_Part":
        owner, inputs = (block.name, block.inputs) if block else (Stream.name, ("out",))
        rows = tuple(
            (row.span, row.format, row.can_overflow) if row.entry.block == owner else row.span
            for name, row in config.table.items()
            if row.entry.block == owner or name in inputs
        )
        return _Part(block, (replace(config.structure, formats={}), rows), config)


def _parts(config: Config) -> list[_Part]:
    return [_first_met(_Part.of(block, config)) for block in (None, *blocks_of(config))]


@lru_cache(maxsize=4096)
def _first_met(part: _Part) -> _Part:
    """A study knows a part by its whole configuration, so equal parts must bring the same one."""
    return part


def _read(part: _Part) -> Count:
    schedule = schedule_of(part.config)
    if part.block is None:
        return count(Stream(part.config, schedule.latency))
    return count(Hardware(part.block, part.config, schedule))


_read_once = lru_cache(maxsize=1024)(_read)


def _total(counts: Iterable[Count]) -> dict[str, int]:
    total, port_registers = Counter[str](), set[str]()
    for each in counts:
        total.update(each.features)
        port_registers.update(each.port_registers)
    total["register"] += len(port_registers)
    return dict(sorted((+total).items()))
