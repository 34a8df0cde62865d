"""The AXI4-Lite handshakes, reduced to one access at a time."""

from amaranth import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from .registers import ADDRESS_BITS

OKAY, SLVERR = 0b00, 0b10

AXI_LITE = {
    "awaddr": In(ADDRESS_BITS),
    "awvalid": In(1),
    "awready": Out(1),
    "wdata": In(32),
    "wstrb": In(4),
    "wvalid": In(1),
    "wready": Out(1),
    "bresp": Out(2),
    "bvalid": Out(1),
    "bready": In(1),
    "araddr": In(ADDRESS_BITS),
    "arvalid": In(1),
    "arready": Out(1),
    "rdata": Out(32),
    "rresp": Out(2),
    "rvalid": Out(1),
    "rready": In(1),
}

# `start` is high for a clock; the next three then hold until `done` has been, for a clock too.
ACCESS = {
    "start": In(1),
    "write": In(1),
    "word": In(ADDRESS_BITS - 2),
    "data": In(32),
    "done": Out(1),
    "refused": Out(1),
    "answer": Out(32),
}
ACCESS_NOTES = {
    "start": "an access begins; write, word and data hold until done",
    "write": "it is a write",
    "word": "its address, in words",
    "data": "what is written",
    "done": "it has ended",
    "refused": "with done: it was not allowed",
    "answer": "with done: what was read",
}


class Lite(wiring.Component):
    """Every output comes from a register. Reads and writes that wait together take turns."""

    name = "axi_lite"
    description = (
        "Latency: two clocks from a request to `start`, and one from `done` to the response."
    )
    port_notes = ACCESS_NOTES

    def __init__(self) -> None:
        super().__init__(AXI_LITE | {name: port.flip() for name, port in ACCESS.items()})

    def elaborate(self, platform: object) -> Module:
        m = Module()
        busy, failed = Signal(name="busy"), Signal(name="failed")
        take_write, take_read = Signal(name="take_write"), Signal(name="take_read")
        whole = self.wstrb.all()
        m.d.comb += [
            take_write.eq(~busy & self.awvalid & self.wvalid & ~(self.arvalid & self.write)),
            take_read.eq(~busy & self.arvalid & ~take_write),
            self.wready.eq(self.awready),
            self.bresp.eq(Mux(failed, SLVERR, OKAY)),
            self.rresp.eq(self.bresp),
        ]
        m.d.sync += [
            self.awready.eq(take_write),
            self.arready.eq(take_read),
            self.start.eq(self.arready | self.awready & whole),
        ]
        with m.If(take_write | take_read):
            m.d.sync += [busy.eq(1), self.write.eq(take_write)]
        with m.If(self.arready):
            m.d.sync += self.word.eq(self.araddr[2:])
        with m.If(self.awready):
            m.d.sync += [self.word.eq(self.awaddr[2:]), self.data.eq(self.wdata)]
            # Part of a word is refused at once. None of it is what a wider bus sends beside a word.
            m.d.sync += [self.bvalid.eq(~whole), failed.eq(~whole & self.wstrb.any())]
        with m.If(self.done):
            m.d.sync += [self.bvalid.eq(self.write), self.rvalid.eq(~self.write)]
            m.d.sync += [self.rdata.eq(self.answer), failed.eq(self.refused)]
        with m.If(self.bvalid & self.bready | self.rvalid & self.rready):
            m.d.sync += [busy.eq(0), self.bvalid.eq(0), self.rvalid.eq(0)]
        return m
