"""An input gain: from the bus's 16-bit samples to the format of a port of the core."""

from dataclasses import replace

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from wsaf_model.table import Row

from ..lib.fixed import Fixed
from ..lib.layouts import port_shape
from ..lib.storage import later
from .sizes import GAIN, SAMPLE_BITS


class Gain(wiring.Component):
    """Two multipliers. `clips` counts the valid samples of which either part did not fit."""

    clocks = 2

    def __init__(self, side: str, port: Row) -> None:
        self.name = f"axi_{side}_gain"
        self._port = port
        self.description = f"Latency: {self.clocks} clocks."
        self.port_notes = {
            "valid": "there is a sample in this clock",
            "sample": f"I, then Q, each s{SAMPLE_BITS}.{SAMPLE_BITS - 1}",
            "gain": f"the factor, {GAIN.span(signed=False)}",
            "scaled": f"I, then Q, each {port.span}",
            "clips": "a count, which wraps",
        }
        super().__init__(
            {
                "valid": In(1),
                "sample": In(2 * SAMPLE_BITS),
                "gain": In(GAIN.width),
                "scaled": Out(port_shape(port)),
                "clips": Out(32),
            }
        )

    def elaborate(self, platform: object) -> Module:
        m = Module()
        parts, outside = [], []
        for k, part in enumerate(("re", "im")):
            sample = self.sample.word_select(k, SAMPLE_BITS)
            code, too_large = self._saturated(self._scaled(m, sample, self.gain, f"product_{part}"))
            parts.append(Signal(self._port.span.width, name=f"scaled_{part}", reset_less=True))
            m.d.sync += parts[-1].eq(code)
            outside.append(too_large)
        clipped = later(m, later(m, self.valid, "valid") & Cat(outside).any(), "clipped")
        m.d.comb += self.scaled.eq(Cat(parts))
        m.d.sync += self.clips.eq(self.clips + clipped)
        return m

    def _scaled(self, m: Module, part: Value, gain: Value, name: str) -> Value:
        """A clock later: I or Q, rounded as the port's format is, with all its top bits."""
        exact = Fixed.of(part.as_signed(), SAMPLE_BITS - 1, 0) * Fixed.of(gain, GAIN.frac, 0)
        exact = Fixed.of(later(m, exact.bits, name, reset=False), exact.frac, 0)
        return exact.quantised(replace(self._port.format, width=64), signed=True).bits

    def _saturated(self, rounded: Value) -> tuple[Value, Value]:
        """In the port's format, and whether it did not fit."""
        target = self._port.format
        top = rounded[target.width - 1 :]
        code = Fixed.of(rounded, target.frac, 0).quantised(target, signed=True).bits
        return code, top.any() & ~top.all()


class FoldedGain(Gain):
    """One multiplier takes I, and Q in the clock after. `clips` counts samples that did not fit."""

    clocks = 5

    def elaborate(self, platform: object) -> Module:
        m = Module()
        re, im = self.sample[:SAMPLE_BITS], self.sample[SAMPLE_BITS:]
        part = later(m, Mux(self.valid, re, later(m, im, "im", reset=False)), "part", reset=False)
        with m.If(self.valid):
            gain = later(m, self.gain, "gain", reset=False)
        rounded = later(m, self._scaled(m, part, gain, "product"), "rounded", reset=False)
        code, too_large = self._saturated(rounded)
        second = later(m, code[: self._port.span.width], "code", reset=False)
        m.d.comb += self.scaled.eq(Cat(later(m, second, "first_code", reset=False), second))

        outside = later(m, too_large, "outside", reset=False)
        either = outside | later(m, outside, "first_outside", reset=False)
        clipped = later(m, later(m, self.valid, "valid", self.clocks) & either, "clipped")
        m.d.sync += self.clips.eq(self.clips + clipped)
        return m
