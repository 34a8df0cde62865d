"""The output stream: a queue in which each beat has its place from the clock that it is taken."""

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..lib.storage import BLOCK_RAM_ENDING, later, ram
from .sizes import USER_BITS


class Outlet(wiring.Component):
    """Joins each result to its beat's TLAST and TUSER, and drops the results of padding.

    Each `take` or `pad` must bring one `result`, in order, with fewer than `depth` outstanding.
    `room` promises a place for a beat in the next clock. `depth` is a power of two.
    """

    name = "axi_outlet"

    def __init__(self, width: int, depth: int) -> None:
        self._depth = depth
        self.description = f"Latency: 4 clocks from a result to its offer. Here `depth` is {depth}."
        self.port_notes = {
            "last": "with take: the beat's TLAST",
            "user": "with take: its TUSER",
            "result_valid": "there is a result in this clock",
            "result": "I, then Q",
        }
        super().__init__(
            {
                "take": In(1),
                "pad": In(1),
                "last": In(1),
                "user": In(USER_BITS),
                "room": Out(1),
                "result_valid": In(1),
                "result": In(width),
                "tvalid": Out(1),
                "tready": In(1),
                "tdata": Out(width),
                "tlast": Out(1),
                "tuser": Out(USER_BITS),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        arrived, result = Signal(name="arrived"), later(m, self.result, "result", reset=False)
        m.d.sync += arrived.eq(self.result_valid)
        real, _ = self._queue(m, "kinds", self.take, self.take | self.pad, self.result_valid)

        move, fetch, fetched = (Signal(name=name) for name in ("move", "fetch", "fetched"))
        tags, reserved = self._queue(m, "tags", Cat(self.last, self.user), self.take, fetch)
        data, waiting = self._queue(m, "results", result, arrived & real, fetch)
        m.d.comb += [
            self.room.eq(reserved < self._depth - 1),
            move.eq(~self.tvalid | self.tready),
            fetch.eq(move & waiting.any()),
        ]
        with m.If(move):
            m.d.sync += [fetched.eq(fetch), self.tvalid.eq(fetched)]
            offer = later(m, Cat(data, tags), "offer", reset=False)
        m.d.comb += Cat(self.tdata, self.tlast, self.tuser).eq(offer)
        return m

    def _queue(
        self, m: Module, name: str, item: Value, push: Value, pop: Value
    ) -> tuple[Value, Value]:
        """The item that was last popped, and how many are held."""
        # A flag decides a push in the clock after its read, for which a block RAM is too slow.
        ending = BLOCK_RAM_ENDING if len(item) > 1 else "_flags"
        writer, reader = ram(m, name + ending, len(item), self._depth)
        head, tail = (Signal(range(self._depth), name=f"{name}_{end}") for end in ("head", "tail"))
        level = Signal(range(self._depth + 1), name=f"{name}_level")
        m.d.comb += [writer.addr.eq(tail), writer.data.eq(item), writer.en.eq(push)]
        m.d.comb += [reader.addr.eq(head), reader.en.eq(pop)]
        # A pop comes late in its clock, so it only enables, and goes through no carry chain.
        for count, moves, step in (
            (tail, push, 1),
            (head, pop, 1),
            (level, push ^ pop, Mux(push, 1, -1)),
        ):
            with m.If(moves):
                m.d.sync += count.eq(count + step)
        return reader.data, level
