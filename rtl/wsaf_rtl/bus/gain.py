"""The input gains: from the bus's 16-bit samples to the formats of the core's ports."""

from dataclasses import replace

from amaranth import Cat, Const, Module, Mux, Signal, Value, signed
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from wsaf_model.config import Config

from ..lib.fixed import Fixed
from ..lib.layouts import port_shape
from ..lib.nets import overflows
from ..lib.storage import later
from .sizes import GAIN, SAMPLE_BITS


class Gains(wiring.Component):
    """In a folded core I and Q take turns on a multiplier, and from four clocks on Rx and Tx too.

    Rx then comes `rx_lead` clocks before Tx.
    """

    name = "axi_gains"

    def __init__(self, config: Config) -> None:
        self._folding = config.clocks_per_sample
        self._rows = {"rx": config.table["y"], "tx": config.table["x"]}
        self.clocks, self.rx_lead = (5, 2) if self._folding > 1 else (2, 0)
        self.description = (
            f"Latency: {self.clocks} clocks for Tx. Here `rx_lead` is {self.rx_lead}."
        )
        self.port_notes = {"counts": "with tx_valid: the samples go on to the core"}
        ports = {"counts": In(1)}
        for side, row in self._rows.items():
            for port, member, note in [
                ("valid", In(1), "there is a sample in this clock"),
                (
                    "sample",
                    In(2 * SAMPLE_BITS),
                    f"I, then Q, each s{SAMPLE_BITS}.{SAMPLE_BITS - 1}",
                ),
                ("gain", In(GAIN.width), f"the factor, {GAIN.span(signed=False)}"),
                ("scaled", Out(port_shape(row)), f"I, then Q, each {row.span}"),
                ("clips", Out(32), "the samples of which either part did not fit; it wraps"),
            ]:
                ports[f"{side}_{port}"], self.port_notes[f"{side}_{port}"] = member, note
        super().__init__(ports)

    def elaborate(self, platform: object) -> Module:
        m = Module()
        if self._folding == 1:
            for side in self._rows:
                sample, gain = self._port(side, "sample"), self._port(side, "gain")
                parts = sample[:SAMPLE_BITS], sample[SAMPLE_BITS:]
                rounded = (self._rounded(side, _product(m, side, part, gain)) for part in parts)
                self._finish(m, side, [self._saturated(side, part) for part in rounded])
            return m
        for sides in [["rx", "tx"]] if self._folding >= 4 else [["rx"], ["tx"]]:
            product = self._in_turns(m, sides)
            for side in sides:
                rounded = later(m, self._rounded(side, product), f"{side}_rounded", reset=False)
                second = self._saturated(side, rounded)
                if side == "rx":
                    second = later(m, second, "rx_early", self.rx_lead, reset=False)
                self._finish(m, side, [later(m, second, f"{side}_first", reset=False), second])
        return m

    def _in_turns(self, m: Module, sides: list[str]) -> Fixed:
        """Two clocks after a sample its I's product, and then its Q's."""

        def offered(port: str) -> Value:
            first, last = self._port(sides[0], port), self._port(sides[-1], port)
            return first if first is last else Mux(self._port(sides[0], "valid"), first, last)

        valid, sample, name = offered("valid"), offered("sample"), "_".join(sides)
        im = later(m, sample[SAMPLE_BITS:], f"{name}_im", reset=False)
        part = later(m, Mux(valid, sample[:SAMPLE_BITS], im), f"{name}_part", reset=False)
        gain = self._port(sides[-1], "gain")
        if len(sides) > 1:
            of_rx = self.rx_valid | later(m, self.rx_valid, "rx_valid")
            gain = Mux(of_rx, self.rx_gain, gain)
        gain = later(m, gain, f"{name}_gain", reset=False)
        return _product(m, name, part, gain)

    def _rounded(self, side: str, product: Fixed) -> Value:
        return product.quantised(replace(self._rows[side].format, width=64), signed=True).bits

    def _saturated(self, side: str, rounded: Value) -> Value:
        """Whether it does not fit, and above that bit its code."""
        target = self._rows[side].format
        code = Fixed.of(rounded, target.frac, 0).quantised(target, signed=True).bits
        code = (code | Const(0, signed(target.width)))[: target.width]
        return Cat(overflows(rounded, target.width), code)

    def _finish(self, m: Module, side: str, parts: list[Value]) -> None:
        scaled, clips = self._port(side, "scaled"), self._port(side, "clips")
        m.d.comb += scaled.eq(later(m, Cat(part[1:] for part in parts), side, reset=False))
        counts = later(m, self.counts, f"{side}_counts", self.clocks - 1)
        clipped = later(m, counts & (parts[0][0] | parts[1][0]), f"{side}_clipped")
        m.d.sync += clips.eq(clips + clipped)

    def _port(self, side: str, name: str) -> Signal:
        return getattr(self, f"{side}_{name}")


def _product(m: Module, name: str, part: Value, gain: Value) -> Fixed:
    """A clock later."""
    exact = Fixed.of(part.as_signed(), SAMPLE_BITS - 1, 0) * Fixed.of(gain, GAIN.frac, 0)
    return Fixed.of(later(m, exact.bits, f"{name}_product", reset=False), exact.frac, 0)
