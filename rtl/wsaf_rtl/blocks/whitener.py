"""Power normalisation, v = P⁻¹·u, with a power of two as each bin's gain."""

from ..lib.block import Block
from ..lib.fixed import Complex, Fixed
from ..lib.pipeline import Pipeline
from ..lib.steps import After, Beside, Input, Output
from .step import Step


class Whitener(Block):
    name = "whitener"

    u = Input(list[Complex], "u_then", "u")
    gain_log2 = Input(list[Fixed], "bin_gain_log2", "bin_estimate", "bin_step_log2")

    v_shift = Beside(Step.drive)
    v = Output(list[Complex], After(v_shift))

    def build(self, pipe: Pipeline) -> None:
        gains = pipe.get(self.gain_log2, self.v_shift)
        top = gains[0].high
        shifts = pipe.carry("v_shift", [gain.constant(top) - gain for gain in gains], self.v)
        bins = zip(pipe.get(self.u, self.v), shifts, strict=True)
        pipe.quantise(self.v, [u.scaled(top).over_power_of_two(shift) for u, shift in bins])
