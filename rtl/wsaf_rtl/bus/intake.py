"""The input stream's handshake: what enters in each clock, and where a command falls."""

from amaranth import Module, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


class Intake(wiring.Component):
    """Takes a beat only if the outlet has a place for its result, so nothing behind it ever stalls.

    A drain is `padding` clocks with `pad` high and `tready` low. A `request` waits for the end of
    a drain, and for nothing else. `granted` then marks the first clock after the command.
    """

    name = "axi_intake"

    def __init__(self, padding: int) -> None:
        self._padding = padding
        super().__init__(
            {
                "tvalid": In(1),
                "tready": Out(1),
                "tlast": In(1),
                "room": In(1),
                "drain_on_last": In(1),
                "request": In(1),
                "drain": In(1),
                "granted": Out(1),
                "take": Out(1),
                "pad": Out(1),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        left = Signal(range(self._padding), name="left")  # pads after this clock's
        waiting, closing = Signal(name="waiting"), Signal(name="closing")
        grant, begin = Signal(name="grant"), Signal(name="begin_drain")
        m.d.comb += [
            self.take.eq(self.tvalid & self.tready),
            closing.eq(self.take & self.tlast & self.drain_on_last),
            grant.eq(waiting & ~closing & (left == 0)),
            begin.eq(closing | grant & self.drain),
        ]
        m.d.sync += [
            waiting.eq(self.request | waiting & ~grant),
            self.granted.eq(grant),
            self.pad.eq(begin | left.any()),
            self.tready.eq(self.room & ~begin & (left == 0)),
            left.eq(left - left.any()),
        ]
        with m.If(begin):
            m.d.sync += left.eq(self._padding - 1)
        return m
