"""The receiver's filters, h_out of the paper's (12), applied to the replica and learnt by LMS.

I and Q each have real taps of their own. These weigh the replica's differences, so the gain at DC
is always 1: the filter cannot compete with the curve, and a narrow allocation hardly moves it.
"""

from ..fixed import Complex, Fixed, Format, maximum, minimum, past, where, window
from .block import Block, Control, Exact, Point, Size, Switch, learnt, setting
from .levels import Levels
from .logarithms import log2_of_square

FILTER_STEP_LOG2 = -12  # over the noise
FILTER_CAP_LOG2 = -4  # over the power of Rx, at the cold start; it halves with each settling
SPIKE_LOG2 = -2  # the share of a difference's power that counts against the step


class ReplicaFilter(Block):
    on = Switch("replica_filter", "a learnt filter on the replica")
    length = Size("replica_taps", 16, "the replica filter's taps, for each of I and Q", 2, 32)

    hold_filter = Control(
        "1 keeps h_out and blend as they are, through restarts too",
        Format(1, 0),
        0,
        setting(0x114, feature=8),
    )

    difference = Point(Complex, "the previous replica, less this one", Format(15, 12))
    h_out_tap = Point(Complex, "h_out at the multipliers", Format(12, 10), count="replica_taps")
    replica_filtered = Point(Complex, "the replica behind h_out", like="replica", clamps=True)
    difference_size = Exact(Fixed, "abs(Re) + abs(Im) of the middle difference")
    filter_shift = Exact(Fixed, "log2 of the filter's step size")
    filter_step = Point(Complex, "the error times that", Format(18, 17), clamps=True)
    forget_filter = Exact(Fixed, "a restart, unless the filter is held")
    dh_out = Point(Complex, "Δh_out", Format(18, 22, "half_even"), count="replica_taps")
    h_out = Point(
        Complex,
        "the replica filter's taps: for I in the real parts, for Q in the imaginary ones",
        Format(24, 22),
        count="replica_taps",
        clamps=True,
        register=learnt(0x600, feature=9),
    )

    @property
    def delay(self) -> int:
        return self.length // 2

    def filter(self, replica: Complex) -> Complex:
        """replica[n − delay] + Σ h_out[k]·difference[n − k], for each part by itself."""
        self.difference = past(replica, 1) - replica
        self._line = window(self.difference, self.length, "differences")
        self.h_out_tap = self.h_out
        shaped = _by_part(self.h_out_tap, self._line).sum()
        self.replica_filtered = past(replica, self.delay) + shaped
        return self.replica_filtered

    def update(self, e: Complex, levels: Levels, learn: Fixed, restart: Fixed) -> None:
        k_g, free = self.size.k_g, ~self.hold_filter
        self.difference_size = self._line[self.delay].abs1()
        power = maximum(levels.rx_log2_late, log2_of_square(self.difference_size) + SPIKE_LOG2)
        cap = FILTER_CAP_LOG2 - levels.settling - power
        self.filter_shift = minimum(FILTER_STEP_LOG2 - levels.noise_log2_late, cap)
        self.filter_step = where(learn & free, e, 0) * 2**self.filter_shift
        self.forget_filter = restart & free
        self.dh_out = _by_part(self.filter_step, self._line)
        self.h_out = self.h_out + past(self.dh_out, k_g)
        self.h_out = where(past(self.forget_filter, k_g), 0, self.h_out)


def _by_part(a: Complex, b: Complex) -> Complex:
    return Complex(a.re * b.re, a.im * b.im)
