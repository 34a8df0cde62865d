"""Each bin's gain, about 1 / (4·size²), from that bin's own recent size."""

from amaranth import Const, Mux, Value

from wsaf_model.constants import BIN_FLOOR, BIN_GAIN_RANGE, BIN_START, to_codes

from ..lib.block import Block, Pipeline
from ..lib.fixed import Fixed, maximum


class BinEstimator(Block):
    name = "bin_estimator"
    inputs = ("u", "learn")
    outputs = ("bin_estimate",)

    def build(self, p: Pipeline) -> None:
        p.define("u_size", [abs(u.re) + abs(u.im) for u in p.get("u", "u_size")])
        p.average(
            "bin_level",
            p.get("u_size", "bin_level"),
            self.structure.time_constants.bin_level,
            init=int(to_codes(BIN_START, self.structure.formats["bin_level"], signed=False)),
            only_if=p.get("learn", "bin_level"),
        )
        p.average("bin_fast", p.get("u_size", "bin_fast"), self.structure.time_constants.bin_fast)
        # The short mean takes over in a bin that was empty, which would otherwise get a huge step.
        pairs = zip(p.get("bin_level", "bin_size"), p.get("bin_fast", "bin_size"), strict=True)
        sizes = [maximum(level, fast.scaled(-1)) for level, fast in pairs]
        p.quantise("bin_size", [size + size.number(BIN_FLOOR) for size in sizes])
        p.define("bin_estimate", [_gain_log2(size) for size in p.get("bin_size", "bin_estimate")])


def _gain_log2(size: Fixed) -> Fixed:
    """A table on the leading one and the bit after it, which count half octaves."""
    lowest, highest = BIN_GAIN_RANGE

    def entry(half_octaves: int) -> Value:
        return Const(min(max(-2 - half_octaves, lowest), highest), range(lowest, highest + 1))

    gain = entry(2 * (-1 - size.frac))
    for position, bit in enumerate(size.bits):
        lower, upper = (entry(2 * (position - size.frac) + half) for half in (0, 1))
        gain = Mux(bit, Mux(size.bits[position - 1], upper, lower) if position else lower, gain)
    return Fixed.of(gain, 0, size.stage)
