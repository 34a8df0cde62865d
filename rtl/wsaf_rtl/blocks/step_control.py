"""The step's regulariser: it grows as the filter ages, and falls back when the error rises."""

from wsaf_model.constants import GEAR_DROP_LOG2

from ..lib.block import Block, Pipeline
from ..lib.fixed import Fixed, choose, maximum, minimum


class StepControl(Block):
    name = "step_control"
    inputs = ("rx_power", "error_power", "learn", "restart")
    outputs = ("regulariser_late", "rx_exponent_late", "gear", "rising")

    def build(self, p: Pipeline) -> None:
        time = self.structure.time_constants
        p.average("slow_power", p.get("error_power", "slow_power"), time.slow_power)
        twice_slow = p.get("slow_power", "rising").scaled(1)
        p.define("rising", p.get("error_power", "rising") > twice_slow)
        rising = p.get("rising", "age")
        age = p.last("age")
        younger = maximum(age - age.constant(1 << GEAR_DROP_LOG2), age.constant(0))
        older = minimum(age + p.get("learn", "age"), age.constant(age.high))
        p.keep(
            "age", choose(p.get("restart", "age"), age.constant(0), choose(rising, younger, older))
        )

        age = p.get("age", "gear")
        gear = p.define("gear", Fixed.of(age.bits[time.gear :], 0, age.stage))
        geared = p.get("error_power", "gear").times_power_of_two(gear)
        p.quantise("regulariser", p.get("rx_power", "gear").scaled(1) + geared)
        p.quantise("rx_level", p.get("rx_power", "rx_level"))
        p.define("rx_exponent", p.get("rx_level", "rx_exponent").bit_length())
        p.late("regulariser")
        p.late("rx_exponent")
