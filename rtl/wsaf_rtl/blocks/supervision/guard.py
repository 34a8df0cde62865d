"""Decides whether subtracting the replica helps, by a running sum of the energy that it removes."""

from wsaf_model.core.sizes import WHITENER_LAG
from wsaf_model.core.supervision.guard import (
    DECISIVE_LOG2,
    ERROR_BIAS_LOG2,
    IMPULSE_LOG2,
    LEAK_BIAS_LOG2,
    LEAK_DEPTH_LOG2,
    LOW_WEIGHT_LOG2,
    NARROW_LOG2,
    PROVEN_LOG2,
    REPLICA_BIAS_LOG2,
    TOP_VOTE,
    WARY_BIAS_LOG2,
    WEIGHT_LOG2_RANGE,
)

from ...lib.block import Block
from ...lib.fixed import Complex, Fixed, choose, clip, gated, total
from ...lib.logarithms import log2, log2_of_square, power_of_two
from ...lib.pipeline import Pipeline
from ...lib.steps import After, Inner, Input, Latest, Output
from ..datapath.envelope import Envelope


class Guard(Block):
    name = "guard"
    depth_log2 = 0

    replica = Input(Complex)
    y_energy = Input(Fixed)
    e_energy = Input(Fixed)
    rx_power = Input(Fixed)
    error_power = Input(Fixed)
    predictable = Input(Fixed)
    active = Input(Fixed)
    warm = Input(Fixed)

    replica_size = After(replica)
    replica_level = Inner(Fixed, After(replica_size))
    level_log2 = After(replica_level)
    replica_bias = Inner(Fixed, After(level_log2))
    change_size = After(replica_size)
    replica_change = Inner(Fixed, After(change_size))
    narrow = Inner(Fixed, After(replica_change))
    wary = Inner(Fixed, After(predictable))
    error_bias = Inner(Fixed, After(Latest(e_energy, narrow, wary)))
    terms = After(error_bias)
    removed = Inner(Fixed, After(terms))
    weight_log2 = Inner(Fixed, removed)
    likelihood = Inner(Fixed, After(removed))
    evidence = Inner(Fixed, After(likelihood))
    subtract = Output(Fixed, After(evidence))
    subtract_late = Output(Fixed, Envelope.r)
    faded = Inner(Fixed, subtract)

    def build(self, pipe: Pipeline) -> None:
        self._measure(pipe)
        self._weigh_sample(pipe)
        times, at = self.structure.time_constants, pipe.at(self.evidence)
        least, most = -1 << (times.guard + self.depth_log2), 1 << times.guard
        faded = gated(at(self.active), pipe.late(self.faded, self.evidence))
        evidence = clip(pipe.last(self.evidence) + (at(self.likelihood) - faded), least, most)
        cold = at(self.active) & ~self._is_warm(pipe)
        pipe.keep(self.evidence, choose(cold, evidence.number(least), evidence))

        evidence = pipe.get(self.evidence, self.subtract)
        pipe.define(self.subtract, evidence > evidence.constant(0))
        pipe.quantise(self.faded, clip(evidence, low=0).scaled(-times.fading))

    def _is_warm(self, pipe: Pipeline) -> Fixed:
        return pipe.get(self.warm, self.evidence)

    def _measure(self, pipe: Pipeline) -> None:
        size = pipe.get(self.replica, self.replica_size).abs1()
        size = pipe.carry("replica_size", size, self.replica_level)
        pipe.average(self.replica_level, size, self.structure.time_constants.replica_level)
        level = log2_of_square(pipe.get(self.replica_level, self.level_log2))
        power = power_of_two(pipe.carry("level_log2", level, self.replica_bias))
        pipe.quantise(self.replica_bias, power.scaled(REPLICA_BIAS_LOG2))

        earlier = pipe.get(self.replica, self.replica_size, earlier=WHITENER_LAG)
        change = pipe.get(self.replica, self.replica_size) - earlier
        size = pipe.carry("change", change, self.change_size).abs1()
        size = pipe.carry("change_size", size, self.replica_change)
        pipe.average(self.replica_change, size, self.structure.time_constants.replica_level)
        at = pipe.at(self.narrow)
        share = at(self.replica_level).scaled(NARROW_LOG2)
        pipe.define(self.narrow, share > at(self.replica_change))

    def _weigh_sample(self, pipe: Pipeline) -> None:
        pipe.define(self.subtract_late, pipe.late(self.subtract, self.subtract_late))
        at = pipe.at(self.wary)
        pipe.define(self.wary, at(self.predictable) & ~at(self.subtract_late))
        at = pipe.at(self.error_bias)
        shares = (at(self.e_energy).scaled(log2) for log2 in (WARY_BIAS_LOG2, ERROR_BIAS_LOG2))
        pipe.quantise(self.error_bias, choose(at(self.wary) & at(self.narrow), *shares))

        at = pipe.at(self.terms)
        bias = gated(at(self.active), at(self.replica_bias) + at(self.error_bias))
        loud, y, e = at(self.rx_power).scaled(IMPULSE_LOG2), at(self.y_energy), at(self.e_energy)
        terms = [y - e, bias, y > loud, e > y.scaled(-1), log2(at(self.error_power))]
        gain, bias, burst, unexplained, power = pipe.carry("term", terms, self.removed)
        ignored = burst & pipe.get(self.wary, self.removed)
        pipe.define(self.removed, gated(~ignored, gain - bias))
        unproven = pipe.carry("unproven", at(self.narrow) & ~at(self.subtract_late), self.removed)
        low = gated(burst & unexplained | unproven, power.number(LOW_WEIGHT_LOG2))
        pipe.define(self.weight_log2, clip(low - power, *WEIGHT_LOG2_RANGE))
        at = pipe.at(self.likelihood)
        pipe.quantise(self.likelihood, at(self.removed).times_power_of_two(at(self.weight_log2)))


class LeakGuard(Guard):
    """For a linear leak: the same running sum, of other evidence."""

    depth_log2 = LEAK_DEPTH_LOG2

    plain_power = Input(Fixed)
    age = Input(Fixed)

    levels = After(plain_power)
    bias_log2 = Inner(Fixed, After(levels))
    leak_bias = Inner(Fixed, After(bias_log2))
    decisive = Inner(Fixed, Guard.removed)
    vote = Inner(Fixed, Guard.likelihood)

    def _measure(self, pipe: Pipeline) -> None:
        size = pipe.get(self.replica, self.replica_size).abs1()
        size = pipe.carry("replica_size", size, self.levels)
        levels = [log2_of_square(size), log2(pipe.get(self.plain_power, self.levels))]
        pipe.define(
            self.bias_log2, total(pipe.carry("level", levels, self.bias_log2)).scaled(-1).floor()
        )
        bias = power_of_two(pipe.get(self.bias_log2, self.leak_bias))
        pipe.quantise(self.leak_bias, bias.scaled(LEAK_BIAS_LOG2))

    def _weigh_sample(self, pipe: Pipeline) -> None:
        at = pipe.at(self.terms)
        y, e = at(self.y_energy), at(self.e_energy)
        proven = at(self.rx_power) > at(self.error_power).scaled(PROVEN_LOG2)
        terms = [y - e, proven, e > y.scaled(DECISIVE_LOG2), log2(at(self.error_power))]
        gain, proven, harms, power = pipe.carry("term", terms, self.removed)
        pipe.define(self.removed, gain - pipe.get(self.leak_bias, self.removed))
        pipe.define(self.decisive, harms | proven & ~gain.negative())
        pipe.define(self.weight_log2, clip(-power, *WEIGHT_LOG2_RANGE))
        at = pipe.at(self.vote)
        vote = pipe.quantise(self.vote, at(self.removed).times_power_of_two(at(self.weight_log2)))
        counted = choose(at(self.decisive), vote, clip(vote, -TOP_VOTE, TOP_VOTE))
        pipe.quantise(self.likelihood, pipe.from_zero(self.likelihood, counted))

    def _is_warm(self, pipe: Pipeline) -> Fixed:
        age, log2 = pipe.get(self.age, self.age), self.structure.time_constants.trust
        return pipe.carry("trusted", age > age.number(1 << log2), self.evidence)
