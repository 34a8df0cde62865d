"""What comes into the core with each sample."""

from ..fixed import Complex, Format
from .block import Block, Flag, Input


class Inputs(Block):
    name = "core"

    x = Input(Complex, "Tx sample", Format(12, 9, "half_even"))
    y = Input(Complex, "Rx sample", Format(16, 13, "half_even"), clamps=True)
    adapt = Flag("not frozen")
    bypass = Flag("the output is Rx")
    clear = Flag("forget what was learnt")
