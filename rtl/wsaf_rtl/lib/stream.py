"""The handshakes around a pipeline that moves only when a sample is accepted."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from wsaf_model.config import Config

from .layouts import port_shape

# One output on offer, one in the pipeline's last stage, and one accepted meanwhile.
_DEPTH = 3


class Stream(wiring.Component):
    """`en` follows an accepted beat by one clock, so the global enable comes from a register.

    A short queue takes the outputs that are under way, so `in_ready` does not wait for `out_ready`.
    """

    name = "stream"

    def __init__(self, config: Config, latency: int) -> None:
        self.latency = latency
        shape = port_shape(config.table["out"])
        super().__init__(
            {
                "in_valid": In(1),
                "in_ready": Out(1),
                "en": Out(1),
                "result": In(shape),
                "out_valid": Out(1),
                "out_ready": In(1),
                "out": Out(shape),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        filling = Signal(range(self.latency + 1), init=self.latency)
        level = Signal(range(_DEPTH + 1))
        queue = [Signal.like(self.out, name=f"queue_{place}") for place in range(_DEPTH)]
        push, pop = Signal(name="push"), Signal(name="pop")
        m.d.comb += [
            self.in_ready.eq(level + self.en < _DEPTH),
            self.out_valid.eq(level != 0),
            self.out.eq(queue[0]),
            push.eq(self.en & (filling == 0)),
            pop.eq(self.out_valid & self.out_ready),
        ]
        m.d.sync += [
            self.en.eq(self.in_valid & self.in_ready),
            filling.eq(filling - (self.en & filling.any())),
            level.eq(level + push - pop),
        ]
        for place, (entry, behind) in enumerate(zip(queue, [*queue[1:], queue[-1]], strict=True)):
            m.d.sync += entry.eq(Mux(level - pop == place, self.result, Mux(pop, behind, entry)))
        return m
