"""Power normalisation, v = P⁻¹·u, with a power of two as each bin's gain."""

from ..lib.block import Block, Pipeline
from ..lib.fixed import Complex


class Whitener(Block):
    name = "whitener"
    inputs = ("u", "bin_gain_log2", "bin_estimate")
    outputs = ("v",)

    def build(self, p: Pipeline) -> None:
        source = "bin_estimate" if self.structure.online_bin_gains else "bin_gain_log2"
        gains = p.get(source, "v_shift")
        top = gains[0].high
        shifts = p.carry("v_shift", [gain.constant(top) - gain for gain in gains], "v")
        bins = zip(p.get("u", "v"), shifts, strict=True)
        p.quantise(
            "v", [Complex(*(part.scaled(top).over_power_of_two(k) for part in u)) for u, k in bins]
        )
