"""The input stream's handshake: what enters in each clock, and where a command falls."""

from amaranth import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out


class Intake(wiring.Component):
    """Takes a beat only if the outlet has a place for its result, so nothing behind it ever stalls.

    Beats are at least `clocks` apart. A drain is `padding` beats with `pad` high, and `tready` is
    low throughout. A `request` waits for the end of a drain and for a clock that could have a beat.
    `granted` then marks that clock, which is the first after the command.
    """

    name = "axi_intake"

    def __init__(self, padding: int, clocks: int = 1) -> None:
        self._padding, self._clocks = padding, clocks
        self.description = (
            "Latency: none from a beat to `take`, and two clocks or more from `request` to "
            f"`granted`. Here `clocks` is {clocks} and `padding` is {padding}."
        )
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
        left = Signal(range(self._padding + (self._clocks > 1)), name="left")  # pads still to come
        waiting, closing = Signal(name="waiting"), Signal(name="closing")
        grant, begin = Signal(name="grant"), Signal(name="begin_drain")
        free = self._free(m)
        m.d.comb += [
            self.take.eq(self.tvalid & self.tready),
            closing.eq(self.take & self.tlast & self.drain_on_last),
            grant.eq(waiting & ~closing & (left == 0) & free),
            begin.eq(closing | grant & self.drain),
        ]
        m.d.sync += [
            waiting.eq(self.request | waiting & ~grant),
            self.granted.eq(grant),
            self.pad.eq((begin | left.any()) & free),
            self.tready.eq(self.room & ~begin & (left == 0) & free),
        ]
        with m.If(begin):
            m.d.sync += left.eq(Mux(free, self._padding - 1, self._padding))
        with m.Elif(free):
            m.d.sync += left.eq(left - left.any())
        return m

    def _free(self, m: Module) -> Value:
        """Whether the next clock may have a beat."""
        if self._clocks == 1:
            return Const(1)
        entering, free = self.take | self.pad, Signal(name="free")
        since = Signal(self._clocks - 1, name="since")
        m.d.sync += since.eq(Cat(entering, since))
        m.d.comb += free.eq(~Cat(entering, since[:-1]).any())
        return free
