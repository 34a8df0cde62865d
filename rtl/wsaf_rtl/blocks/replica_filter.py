"""The receiver's filters on the replica: real taps for I and for Q, on its differences."""

from wsaf_model.core.replica_filter import FILTER_CAP_LOG2, FILTER_STEP_LOG2, SPIKE_LOG2

from ..lib.block import Block
from ..lib.fixed import Complex, Fixed, each, gated, maximum, minimum, partial_sums, total
from ..lib.logarithms import log2_of_square
from ..lib.pipeline import Pipeline
from ..lib.steps import After, Beside, Inner, Input, Learnt, Loop, Output, StageBefore, Timed


class ReplicaFilter(Block):
    name = "replica_filter"

    replica = Input(Complex)
    e = Input(Complex, "e_high", "e")
    rx_log2_late = Input(Fixed)
    noise_log2_late = Input(Fixed)
    settling = Input(Fixed)
    learn = Input(Fixed)
    restart = Input(Fixed)
    hold_filter = Input(Fixed)

    difference = Inner(Complex, Loop(4))
    h_out_tap = Inner(list[Complex], difference)
    filter_products = Loop(9)
    filter_groups = Loop(7)
    filter_sums = Loop(7)
    replica_filtered = Output(Complex, Loop(5))

    difference_size = Inner(Fixed, filter_products)
    spike = Beside(filter_groups)
    filter_shift = Inner(Fixed, replica_filtered)
    filter_step = Output(Complex, After(e))
    forget_filter = Output(Fixed, filter_step)
    # The products wait for the write, as their operands are far fewer bits to delay.
    h_out = Learnt(list[Complex], read_by=h_out_tap)
    dh_out = Inner(list[Complex], StageBefore(h_out, earliest=After(filter_step, links=2)))
    gradient_products = StageBefore(dh_out, earliest=After(filter_step))

    def build(self, pipe: Pipeline) -> None:
        h_out = pipe.state(self.h_out)
        pipe.quantise(self.h_out_tap, h_out)
        self._filter(pipe)
        self._choose_step(pipe)
        step = pipe.get(self.filter_step, self.gradient_products)
        line = self._differences(pipe, self.gradient_products)
        pipe.quantise(self.dh_out, [each(Fixed.__mul__, step, entry) for entry in line])
        pairs = zip(pipe.now(h_out, self.h_out), pipe.get(self.dh_out, self.h_out), strict=True)
        pipe.store(h_out, pipe.rounded(self.h_out, [old + change for old, change in pairs]))
        pipe.override(self.h_out, h_out, self.forget_filter)

    @property
    def _delay(self) -> int:
        middle: int = self.structure.replica_taps // 2
        return middle

    def _differences(self, pipe: Pipeline, step: Timed) -> list[Complex]:
        ages = range(self.structure.replica_taps)
        return pipe.by_tap("line", [pipe.get(self.difference, step, earlier=age) for age in ages])

    def _filter(self, pipe: Pipeline) -> None:
        now, before = (pipe.get(self.replica, self.difference, earlier=age) for age in (0, 1))
        pipe.quantise(self.difference, before - now)
        taps = pipe.get(self.h_out_tap, self.filter_products)
        pairs = zip(taps, self._differences(pipe, self.filter_products), strict=True)
        products = [each(Fixed.__mul__, tap, entry) for tap, entry in pairs]
        products = pipe.carry("filter_product", products, self.filter_groups)
        groups = [partial_sums(part, 4) for part in zip(*products, strict=True)]
        groups = pipe.carry("filter_group", groups, self.filter_sums)
        shaped = pipe.carry("shaped", Complex(*map(total, groups)), self.replica_filtered)
        plain = pipe.get(self.replica, self.replica_filtered, earlier=self._delay)
        pipe.quantise(self.replica_filtered, plain + shaped)

    def _choose_step(self, pipe: Pipeline) -> None:
        """A power of two, over the power of Rx, of a spike in the replica, or of the noise."""
        middle = pipe.get(self.difference, self.difference_size, earlier=self._delay)
        pipe.define(self.difference_size, middle.abs1())
        spike = log2_of_square(pipe.get(self.difference_size, self.spike))
        spike = pipe.carry("spike", spike + spike.number(SPIKE_LOG2), self.filter_sums)
        at = pipe.at(self.filter_sums)
        cap = spike.number(FILTER_CAP_LOG2) - at(self.settling)
        cap -= maximum(at(self.rx_log2_late), spike)
        over_noise = spike.number(FILTER_STEP_LOG2) - at(self.noise_log2_late)
        shifts = pipe.carry("shift", [over_noise, cap], self.filter_shift)
        pipe.define(self.filter_shift, minimum(*shifts))

        at = pipe.at(self.filter_step)
        free = ~at(self.hold_filter)
        e = gated(at(self.learn) & free, at(self.e))
        pipe.quantise(self.filter_step, e.times_power_of_two(at(self.filter_shift)))
        pipe.define(self.forget_filter, at(self.restart) & free)
