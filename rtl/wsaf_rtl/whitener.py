"""Power normalisation, v = P⁻¹·u, with a power of two as each bin's gain."""

from .block import Block, Pipeline
from .fixed import Complex


class Whitener(Block):
    name = "whitener"
    inputs = ("u", "bin_gain_log2", "bin_estimate")
    outputs = ("v",)

    def build(self, p: Pipeline) -> None:
        source = "bin_estimate" if self.structure.online_bin_gains else "bin_gain_log2"
        bins = zip(p.get("u", "v"), p.get(source, "v"), strict=True)
        p.quantise("v", [Complex(*(part.times_power_of_two(g) for part in u)) for u, g in bins])
