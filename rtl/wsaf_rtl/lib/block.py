"""What all blocks share: ports that follow from their declarations and the format table."""

from collections.abc import Mapping
from typing import Any, ClassVar

from amaranth import Module, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from wsaf_model.config import Config

from .fabric import OneClock
from .layouts import kind_of, layout_of
from .pipeline import Pipeline
from .schedule import Schedule
from .steps import Declaring, Inner, Input, Learnt, Named, Names, Output


class Block(Declaring):
    """One box of the block diagram. Of its signals, it has those that its configuration has.

    To use a block again, a subclass gives it another `name`, and has signals `renamed`. It keeps
    pace with the first use, and makes only the signals that it renames.
    """

    name: ClassVar[str]
    renamed: ClassVar[Mapping[Named[Any], str]] = {}
    inputs: ClassVar[tuple[str, ...]]
    outputs: ClassVar[tuple[str, ...]]
    """The names in the table, whatever the configuration."""

    def __init_subclass__(cls) -> None:
        cls.inputs, cls.outputs = (
            tuple(name for s in cls.declared if isinstance(s, side) for name in cls._names(s))
            for side in (Input, Output)
        )

    def __init__(self, config: Config) -> None:
        self.structure = config.structure

    def build(self, pipe: Pipeline) -> None:
        raise NotImplementedError

    @classmethod
    def signals(cls, config: Config) -> Names:
        table, found = config.table, {}
        for signal in cls.declared:
            if isinstance(signal, Input) and not signal.only_if(config.structure):
                continue
            if isinstance(signal, Named):
                names = [name for name in cls._names(signal) if name in table and table[name].used]
                if names:
                    found[signal] = names[0]
        for signal, name in found.items():
            if signal.kind != (kind := kind_of(table[name])):
                raise TypeError(f"{cls.name} must declare {name} as {kind}")
        return found

    @classmethod
    def is_in(cls, config: Config) -> bool:
        return any(isinstance(signal, Inner) for signal in cls.signals(config))

    @classmethod
    def _names(cls, signal: Named[Any]) -> tuple[str, ...]:
        if signal in cls.renamed:
            return (cls.renamed[signal],)
        if isinstance(signal, Input):
            return signal.sources or (signal.name,)
        return () if cls.renamed else (signal.name,)


class Hardware(wiring.Component):
    """A block as a module, which moves on by one sample in each clock with `en` high.

    With learnt state it has `load`, which copies `<state>_load` into that state, whatever `en` is.
    """

    def __init__(self, block: type[Block], config: Config, schedule: Schedule) -> None:
        self.name = block.name
        self._block, self._config, self._schedule = block(config), config, schedule
        self._names = block.signals(config)
        ports = {"en": In(1)}
        for signal, name in self._names.items():
            row = config.table[name]
            if isinstance(signal, Learnt):
                ports |= {"load": In(1), f"{name}_load": In(layout_of(row))}
            if isinstance(signal, Input | Output):
                ports[name] = (In if isinstance(signal, Input) else Out)(layout_of(row))
        super().__init__(ports)

    def elaborate(self, platform: object) -> Module:
        ports = {name: Value.cast(getattr(self, name)) for name in self.signature.members}
        fabric = OneClock(self._config.table, ports)
        self._block.build(Pipeline(self._config, self._schedule, self._names, fabric))
        return fabric.m
