"""Each bin's gain, about 1 / (4·size²), from that bin's own recent size."""

from amaranth import Const

from wsaf_model.core.bin_estimator import BIN_FLOOR, BIN_GAIN_RANGE, BIN_START
from wsaf_model.fixed.formats import to_codes

from ..lib.block import Block
from ..lib.fixed import Complex, Fixed, maximum
from ..lib.nets import Bits, mux
from ..lib.pipeline import Pipeline
from ..lib.steps import After, Inner, Input, Output
from .fir import Fir


class BinEstimator(Block):
    name = "bin_estimator"

    u = Input(list[Complex], "u_then", "u")
    learn = Input(Fixed)

    u_size = Inner(list[Fixed], Fir.w_tap)
    bin_level = Inner(list[Fixed], Fir.s_products)
    bin_fast = Inner(list[Fixed], bin_level)
    bin_size = Inner(list[Fixed], After(bin_level))
    bin_estimate = Output(list[Fixed], After(bin_size))

    def build(self, pipe: Pipeline) -> None:
        pipe.define(self.u_size, [u.abs1() for u in pipe.get(self.u, self.u_size)])
        time, at = self.structure.time_constants, pipe.at(self.bin_level)
        arriving, learn = at(self.u_size), at(self.learn)
        start = int(to_codes(BIN_START, pipe.row(self.bin_level).format, signed=False))
        pipe.average(self.bin_level, arriving, time.bin_level, init=start, only_if=learn)
        pipe.average(self.bin_fast, arriving, time.bin_fast)

        # The short mean takes over in a bin that was empty, which would otherwise get a huge step.
        at = pipe.at(self.bin_size)
        pairs = zip(at(self.bin_level), at(self.bin_fast), strict=True)
        sizes = [maximum(level, fast.scaled(-1)) for level, fast in pairs]
        pipe.quantise(self.bin_size, [size + size.number(BIN_FLOOR) for size in sizes])
        sizes = pipe.get(self.bin_size, self.bin_estimate)
        pipe.define(self.bin_estimate, [_gain_log2(size) for size in sizes])


def _gain_log2(size: Fixed) -> Fixed:
    """A table on the leading one and the bit after it, which count half octaves."""
    lowest, highest = BIN_GAIN_RANGE

    def entry(half_octaves: int) -> Bits:
        return Const(min(max(-2 - half_octaves, lowest), highest), range(lowest, highest + 1))

    gain = entry(2 * (-1 - size.frac))
    for position, bit in enumerate(size.bits):
        lower, upper = (entry(2 * (position - size.frac) + half) for half in (0, 1))
        gain = mux(bit, mux(size.bits[position - 1], upper, lower) if position else lower, gain)
    return Fixed.of(gain, 0, size.stage)
