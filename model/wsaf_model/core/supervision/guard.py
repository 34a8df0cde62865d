"""Decides whether subtracting the replica helps, by a sequential test on the whitened signals.

The evidence is the energy that subtracting has lately removed, over the error's power: the
log-likelihood ratio of the replica against none. A sample's own energy counts in its decision.
"""

from ...fixed import Complex, Fixed, Format, Span, clip, maximum, past, running_mean, where
from ..block import Block, Exact, Point, TimeConstant, status
from ..logarithms import log2, log2_of_square
from ..sizes import WHITENER_LAG
from .monitor import Monitor

WEIGHT_LOG2_RANGE = (-8, 21)
ERROR_BIAS_LOG2 = -12  # a gain below this share of the error is none
NARROW_LOG2 = -2  # a narrow replica changes by less than this share over the whitener's lag
WARY_BIAS_LOG2 = -6  # while wary of a narrow replica, which gains a little by predicting
REPLICA_BIAS_LOG2 = -10  # a gain below this share of the replica is none either
IMPULSE_LOG2 = 3  # of y_energy over its mean
LOW_WEIGHT_LOG2 = -4  # of an uncancelled impulse, and of a narrow replica's case for opening
# For a linear leak:
LEAK_BIAS_LOG2 = -3  # of abs(replica) times the error's rms
DECISIVE_LOG2, PROVEN_LOG2 = 4, 2  # of e_energy over y_energy, and of rx_power over error_power
TOP_VOTE = 8  # of a sample that is not decisive
LEAK_DEPTH_LOG2 = 3  # of the least evidence over the most, as a narrow signal has runs of luck


class Guard(Block):
    depth_log2 = 0
    memory = TimeConstant("guard", "the most evidence that counts", log2=6)
    fading = TimeConstant("fading", "how long evidence for subtracting lasts", log2=12)
    level_time = TimeConstant("replica_level", "the mean size of the replica", log2=8)

    replica_level = Point(
        Fixed, "mean of abs(Re) + abs(Im) of the replica", Format(20, 17, "floor")
    )
    replica_change = Point(Fixed, "of its change in 4 samples", like="replica_level", clamps=True)
    narrow = Exact(Fixed, "the replica hardly changes in that time")
    wary = Exact(Fixed, "the guard is shut, and the error is predictable")
    error_bias = Point(Fixed, "a share of e_energy_white", Format(20, 22, "floor"), clamps=True)
    replica_bias = Point(Fixed, "a share of the replica's power", like="error_bias", clamps=True)
    removed = Exact(Fixed, "the energy that subtracting removes from this sample, less the biases")
    weight_log2 = Exact(Fixed, "log2 of its weight: 1/error_power_white, or less")
    likelihood = Point(Fixed, "this sample's evidence", Format(19, 11), signed=True, clamps=True)
    evidence = Exact(Fixed, "its recent sum")
    subtract = Exact(Fixed, "1 while subtracting the replica helps", register=status(0x218, 2))
    subtract_late = Exact(Fixed, "subtract, as the adaptation takes it")
    faded = Point(Fixed, "what evidence loses with age", like="likelihood", clamps=True)

    def recall(self) -> Fixed:
        self.subtract_late = self.late(Guard.subtract, Span(0, 1))
        return self.subtract_late

    def measure(self, replica: Complex) -> None:
        self.replica_level = running_mean(self.replica_level, replica.abs1(), self.level_time)
        self.replica_bias = 2 ** (log2_of_square(self.replica_level) + REPLICA_BIAS_LOG2)
        change = (replica - past(replica, WHITENER_LAG)).abs1()
        self.replica_change = running_mean(self.replica_change, change, self.level_time)
        self.narrow = self.replica_change < self.replica_level * 2.0**NARROW_LOG2

    def weigh(self, white: Monitor, predictable: Fixed, active: Fixed) -> None:
        """In a gap the bias alone would shut the guard, and the next burst would go uncancelled."""
        self.wary = predictable & ~self.subtract_late
        share = where(self.wary & self.narrow, 2.0**WARY_BIAS_LOG2, 2.0**ERROR_BIAS_LOG2)
        self.error_bias = white.e_energy * share
        bias = where(active, self.error_bias + self.replica_bias, 0)
        burst = white.y_energy > white.rx_power * 2**IMPULSE_LOG2
        self.removed = where(burst & self.wary, 0, white.y_energy - white.e_energy - bias)
        impulse = burst & (white.e_energy > white.y_energy / 2)
        low = where(impulse | (self.narrow & ~self.subtract_late), LOW_WEIGHT_LOG2, 0)
        self.weight_log2 = clip(low - log2(white.error_power), *WEIGHT_LOG2_RANGE)
        self.likelihood = self.removed * 2**self.weight_log2

    def decide(self, active: Fixed, warm: Fixed) -> Fixed:
        """Page's cumulative sum, with a bound on each side."""
        least, faded = -self.memory << self.depth_log2, where(active, self.late(Guard.faded), 0)
        span = Span(least, self.memory).aligned(max(self.likelihood.span.frac, 0))
        evidence = self.last(Guard.evidence, span) + self.likelihood - faded
        self.evidence = where(active & ~warm, least, clip(evidence, least, self.memory))
        self.subtract = self.evidence > 0
        self.faded = maximum(self.evidence, 0) / self.fading
        return self.subtract


class LeakGuard(Guard):
    """For a linear leak, of which even a few uncancelled samples are too many."""

    name = "guard"
    depth_log2 = LEAK_DEPTH_LOG2
    trusted_age = TimeConstant("trust", "the age at which a leak's guard may open", log2=10)

    bias_log2 = Exact(Fixed, "log2 of abs(replica) times the error's rms")
    leak_bias = Point(Fixed, "a share of that", Format(20, 26, "floor"), clamps=True)
    decisive = Exact(Fixed, "the replica is far off, or it helps as it has for a while")
    vote = Point(Fixed, "removed, times its weight", signed=True, like="likelihood", clamps=True)

    def weigh_leak(self, replica: Complex, plain: Monitor, white: Monitor) -> None:
        """The bias is of signals that are not whitened, so it counts most in the whitener's notch.

        There a replica gains in proportion to both sizes by predicting a narrow wanted signal.
        An impulse of the wanted signal must not move the guard, so it has only a small vote.
        """
        y, e = white.y_energy, white.e_energy
        self.bias_log2 = ((log2_of_square(replica.abs1()) + log2(plain.error_power)) / 2).floor()
        self.leak_bias = 2 ** (self.bias_log2 + LEAK_BIAS_LOG2)
        self.removed = y - e - self.leak_bias
        self.weight_log2 = clip(-log2(white.error_power), *WEIGHT_LOG2_RANGE)
        proven = white.rx_power > white.error_power * 2**PROVEN_LOG2
        self.decisive = (e > y * 2**DECISIVE_LOG2) | (proven & (y >= e))
        self.vote = self.removed * 2**self.weight_log2
        self.likelihood = where(self.decisive, self.vote, clip(self.vote, -TOP_VOTE, TOP_VOTE))

    def decide_leak(self, active: Fixed, age: Fixed) -> Fixed:
        """It stays shut until the whitener has had time to find a narrow signal."""
        return self.decide(active, age > self.trusted_age)
