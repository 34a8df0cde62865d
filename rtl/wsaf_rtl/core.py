"""The top level: the blocks, joined where their ports have the same name.

x -> transform -u-> fir -s-> envelope -r-> spline -phi-> notch -replica-> error -e-> out
u -> whitener  -v-> fir
e, slope, r, s -> step -w_step-> fir, and -q_step-> spline
w_tap -> limiter -halve-> fir
"""

from collections.abc import Callable
from typing import Any

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from wsaf_model.config import Config

from .block import Block, port_shape
from .envelope import Envelope
from .error import Error
from .fir import Fir
from .limiter import Limiter
from .notch import Notch
from .schedule import Schedule
from .spline import Spline
from .step import Step
from .stream import Stream
from .transform import Transform
from .whitener import Whitener

BLOCKS = (Transform, Fir, Envelope, Spline, Notch, Error, Step, Limiter, Whitener)
LEARNT = ("w", "q")


def blocks_of(config: Config) -> list[type[Block]]:
    """The blocks that this configuration has signals in."""
    used = {row.entry.block for row in config.table.values() if row.used}
    return [block for block in BLOCKS if block.name in used]


class Core(wiring.Component):
    """The canceller. `freeze` and the controls are taken with each beat, and travel with it.

    `place` turns a block into what is added as a submodule; by default, the block itself.
    """

    name = "core"

    def __init__(self, config: Config, place: Callable[[Any], Any] = lambda part: part) -> None:
        self.config = config
        self.latency = Schedule(config.structure).latency
        self._place = place
        table = config.table
        self._beat = [name for name, row in table.items() if row.entry.kind in ("input", "control")]
        super().__init__(
            {
                "in_valid": In(1),
                "in_ready": Out(1),
                **{name: In(port_shape(table[name])) for name in self._beat},
                "freeze": In(1),
                "out_valid": Out(1),
                "out_ready": In(1),
                "out": Out(port_shape(table["e"])),
                **{name: Out(port_shape(table[name])) for name in LEARNT},
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        stream, blocks = (
            Stream(self.config),
            [block(self.config) for block in blocks_of(self.config)],
        )
        parts: list[Stream | Block] = [stream, *blocks]
        for part in parts:
            m.submodules[f"{part.name}_block"] = self._place(part)

        beat = {name: getattr(self, name) for name in self._beat} | {"adapt": ~self.freeze}
        wires = {name: Signal(port.shape(), name=f"{name}_in") for name, port in beat.items()}
        with m.If(self.in_valid):
            m.d.sync += [wires[name].eq(port) for name, port in beat.items()]

        wires |= {name: getattr(block, name) for block in blocks for name in block.outputs}
        for block in blocks:
            m.d.comb += block.en.eq(stream.en)
            m.d.comb += [getattr(block, name).eq(wires[name]) for name in block.inputs]

        m.d.comb += [
            stream.in_valid.eq(self.in_valid),
            self.in_ready.eq(stream.in_ready),
            stream.result.eq(wires["e"]),
            self.out.eq(stream.out),
            self.out_valid.eq(stream.out_valid),
            stream.out_ready.eq(self.out_ready),
            *(getattr(self, name).eq(wires[name]) for name in LEARNT),
        ]
        return m
