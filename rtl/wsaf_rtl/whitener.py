"""Power normalisation, v = P⁻¹·u, with a power of two as each bin's gain."""

from .block import Block, Pipeline
from .fixed import Complex, Fixed


class Whitener(Block):
    name = "whitener"
    inputs = ("u", "bin_gain_log2")
    outputs = ("v",)

    def build(self, p: Pipeline) -> None:
        bins = zip(p.get("u", "v"), p.get("bin_gain_log2", "v"), strict=True)
        p.quantise("v", [_amplified(u, log2) for u, log2 in bins])


def _amplified(u: Complex, log2: Fixed) -> Complex:
    below_top = log2.constant(log2.high) - log2
    return Complex(*(part.scaled(log2.high).over_power_of_two(below_top) for part in u))
