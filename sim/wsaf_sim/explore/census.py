"""What a core is made of, in bits of each kind. The cost model weighs these counts."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

from wsaf_model.config import Config
from wsaf_rtl.core import blocks_of, plan_of, schedule_of, status
from wsaf_rtl.folding.hardware import FoldedHardware
from wsaf_rtl.folding.stream import FoldedStream
from wsaf_rtl.lib.block import Block, Hardware
from wsaf_rtl.lib.stream import Stream

from ..support.studies import Study
from .netlist import Count, count

Census = Mapping[str, float]


def census(config: Config) -> Census:
    """Of the bare core. Only the blocks that differ from those of earlier calls are read again."""
    if config.clocks_per_sample > 1:
        return _total(_read_folded(config).values())
    return _total(map(_read_once, _parts(config)))


def censuses(study: Study, configs: Sequence[Config], label: str) -> list[Census]:
    """As `census`, with one task for each block that differs, or for each folded core."""
    folded = [config for config in configs if config.clocks_per_sample > 1]
    plain = [config for config in configs if config.clocks_per_sample == 1]
    cores = dict(zip(plain, _by_block(study, plain, label), strict=True))
    cores |= zip(folded, _by_module(study, folded, label), strict=True)
    return [_total(cores[config].values()) for config in configs]


def censuses_near(study: Study, configs: Sequence[Config], label: str) -> list[Census]:
    """As `censuses`, for many cores that differ from the first in a word or two.

    Folding is planned for a whole core, which is slow, and one bit can move many registers by
    chance. So each block is read at one clock, and shrinks as it does in the first core.
    """
    start = configs[0]
    if start.clocks_per_sample == 1:
        return censuses(study, configs, label)
    cores = _by_block(study, [each.replace(clocks_per_sample=1) for each in configs], label)
    (folded,) = _by_module(study, [start], label)

    first = {block: _total([count]) for block, count in cores[0].items()}
    first_folded = {block: _total([count]) for block, count in folded.items()}
    start_total = _total(folded.values())

    def shrunk(block: str, feature: str, change: float) -> float:
        if feature == "tile":  # these leave their blocks
            return change / start.clocks_per_sample
        whole, part = first[block].get(feature), first_folded.get(block, {}).get(feature, 0)
        return change * part / whole if whole else change

    def estimated(core: Mapping[str, Count]) -> Census:
        total = dict[str, float](start_total)
        for block in core:
            before, after = first[block], _total([core[block]])
            for feature in {*before, *after}:
                change = shrunk(block, feature, after.get(feature, 0) - before.get(feature, 0))
                total[feature] = total.get(feature, 0) + change
        return total

    return list(map(estimated, cores))


def _by_block(study: Study, configs: Sequence[Config], label: str) -> list[dict[str, Count]]:
    cores = [_parts(config) for config in configs]
    distinct = list(dict.fromkeys(part for parts in cores for part in parts))
    counts = dict(zip(distinct, study.map(_read, distinct, label), strict=True))
    return [{(p.block or Stream).name: Count(*counts[p]) for p in parts} for parts in cores]


def _by_module(study: Study, configs: Sequence[Config], label: str) -> list[dict[str, Count]]:
    cores = study.map(_read_folded, configs, label)
    return [{name: Count(*counts) for name, counts in core.items()} for core in cores]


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


def _read_folded(config: Config) -> dict[str, Count]:
    parts = FoldedHardware(plan_of(config), config.table, status(config)).parts
    stream = FoldedStream(config, schedule_of(config).latency)
    return {stream.name: count(stream)} | {part.name: count(part, lut_ram=True) for part in parts}


def _total(counts: Iterable[Count]) -> dict[str, int]:
    total, port_registers = Counter[str](), set[str]()
    for each in counts:
        total.update(each.features)
        port_registers.update(each.port_registers)
    total["register"] += len(port_registers)
    return dict(sorted((+total).items()))
