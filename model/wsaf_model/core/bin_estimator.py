"""Each bin's gain, about 1 / (4·size²), from that bin's own recent size.

It stands for P⁻¹/4, with the P of the paper's (55), which the paper works out in advance.
"""

from ..fixed import Complex, Fixed, Format, clip, maximum, running_mean, where
from .block import Block, Exact, Point, Switch, TimeConstant
from .logarithms import log2_of_square

BIN_START = 0.5
BIN_FLOOR = 3 / 64
BIN_GAIN_RANGE = (-8, 7)


class BinEstimator(Block):
    on = Switch("online_bin_gains", "bin gains that follow the allocation")
    level_time = TimeConstant("bin_level", "each bin's long mean", log2=12)
    fast_time = TimeConstant("bin_fast", "each bin's short mean", log2=5)

    u_size = Exact(Fixed, "abs(Re u) + abs(Im u)", count="taps")
    bin_fast = Point(Fixed, "short mean of u_size", Format(14, 10), count="taps")
    bin_level = Point(Fixed, "mean of u_size", Format(22, 18), count="taps")
    bin_size = Point(
        Fixed, "max(bin_level, bin_fast / 2) + 3/64", Format(10, 6, "floor"), count="taps"
    )
    bin_estimate = Exact(Fixed, "log2 of each bin's gain", count="taps")

    def estimate(self, u: Complex, learn: Fixed) -> Fixed:
        self.start(BinEstimator.bin_level, BIN_START)
        self.u_size = u.abs1()
        self.bin_fast = running_mean(self.bin_fast, self.u_size, self.fast_time)
        level = running_mean(self.bin_level, self.u_size, self.level_time)
        self.bin_level = where(learn, level, self.bin_level)
        # The short mean takes over in a bin that was empty, which would otherwise get a huge step.
        self.bin_size = maximum(self.bin_level, self.bin_fast / 2) + BIN_FLOOR
        gain_log2 = clip(-2 - log2_of_square(self.bin_size), *BIN_GAIN_RANGE)
        self.bin_estimate = gain_log2.known_within(*BIN_GAIN_RANGE)
        return self.bin_estimate
