"""An input gain: from the bus's 16-bit samples to the format of a port of the core."""

from dataclasses import replace

from amaranth import Cat, Module, Signal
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
        target, span = self._port.format, self._port.span
        unlimited = replace(target, width=64)
        parts, outside = [], []
        for k, part in enumerate(("re", "im")):
            sample = Fixed.of(
                self.sample.word_select(k, SAMPLE_BITS).as_signed(), SAMPLE_BITS - 1, 0
            )
            exact = sample * Fixed.of(self.gain, GAIN.frac, 0)
            exact = Fixed.of(later(m, exact.bits, f"product_{part}", reset=False), exact.frac, 0)
            parts.append(Signal(span.width, name=f"scaled_{part}"))
            m.d.sync += parts[-1].eq(exact.quantised(target, signed=True).bits)
            top = exact.quantised(unlimited, signed=True).bits[span.width - 1 :]
            outside.append(top.any() & ~top.all())
        clipped = later(m, later(m, self.valid, "valid") & Cat(outside).any(), "clipped")
        m.d.comb += self.scaled.eq(Cat(parts))
        m.d.sync += self.clips.eq(self.clips + clipped)
        return m
