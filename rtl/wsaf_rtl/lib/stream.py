"""The handshakes around a pipeline that moves only when a sample is accepted."""

from amaranth import Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from wsaf_model.config import Config

from .layouts import port_shape

# One output on offer, one in the pipeline's last stage, and one accepted meanwhile.
DEPTH = 3


def stream_ports(config: Config) -> dict[str, wiring.Member]:
    shape = port_shape(config.table["out"])
    return {
        "in_valid": In(1),
        "in_ready": Out(1),
        "result": In(shape),
        "out_valid": Out(1),
        "out_ready": In(1),
        "out": Out(shape),
    }


def stream_latency(beats: int, clocks: int) -> str:
    """For the module's header."""
    return (
        f"Latency: a beat's result is on offer {clocks} clocks after {beats} more beats have been "
        "taken, unless earlier results still wait."
    )


def queue_outputs(
    m: Module, stream: wiring.Component, result: Value, push: Value, pop: Value
) -> Signal:
    """Drives `out` and `out_valid` from a short queue, and gives its level."""
    level = Signal(range(DEPTH + 1))
    queue = [Signal.like(stream.out, name=f"queue_{k}", reset_less=True) for k in range(DEPTH)]
    m.d.comb += [stream.out_valid.eq(level != 0), stream.out.eq(queue[0])]
    m.d.sync += level.eq(level + push - pop)
    for place, (entry, behind) in enumerate(zip(queue, [*queue[1:], queue[-1]], strict=True)):
        m.d.sync += entry.eq(Mux(level - pop == place, result, Mux(pop, behind, entry)))
    return level


class Stream(wiring.Component):
    """`en` follows an accepted beat by one clock, so the global enable comes from a register.

    A short queue takes the outputs that are under way, so `in_ready` does not wait for `out_ready`.
    """

    name = "stream"

    def __init__(self, config: Config, latency: int) -> None:
        self.latency, self.description = latency, stream_latency(latency, 2)
        super().__init__(stream_ports(config) | {"en": Out(1)})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        filling = Signal(range(self.latency + 1), init=self.latency)
        push, pop = Signal(name="push"), Signal(name="pop")
        level = queue_outputs(m, self, self.result, push, pop)
        m.d.comb += [
            self.in_ready.eq(level + self.en < DEPTH),
            push.eq(self.en & (filling == 0)),
            pop.eq(self.out_valid & self.out_ready),
        ]
        m.d.sync += [
            self.en.eq(self.in_valid & self.in_ready),
            filling.eq(filling - (self.en & filling.any())),
        ]
        return m
