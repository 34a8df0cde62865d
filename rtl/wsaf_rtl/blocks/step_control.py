"""The step's regulariser: it grows as the filter ages, and falls back when the error rises."""

from wsaf_model.core.step_control import GEAR_DROP_LOG2

from ..lib.block import Block
from ..lib.fixed import Fixed, choose, maximum, minimum
from ..lib.pipeline import Pipeline
from ..lib.steps import After, Inner, Input, Output
from .fir import Fir
from .step import Step


class StepControl(Block):
    name = "step_control"

    rx_power = Input(Fixed)
    error_power = Input(Fixed)
    learn = Input(Fixed)
    restart = Input(Fixed)

    slow_power = Inner(Fixed, Fir.dw_operands)
    rising = Output(Fixed, After(slow_power))
    age = Inner(Fixed, After(rising))
    gear = Output(Fixed, After(age))
    regulariser = Inner(Fixed, gear)
    regulariser_late = Output(Fixed, Step.norm_terms)

    rx_level = Inner(Fixed, slow_power)
    rx_exponent = Inner(Fixed, After(rx_level))
    rx_exponent_late = Output(Fixed, Step.q_products)

    def build(self, pipe: Pipeline) -> None:
        time = self.structure.time_constants
        pipe.average(self.slow_power, pipe.get(self.error_power, self.slow_power), time.slow_power)
        at = pipe.at(self.rising)
        pipe.define(self.rising, at(self.error_power) > at(self.slow_power).scaled(1))

        at, age = pipe.at(self.age), pipe.last(self.age)
        younger = maximum(age - age.constant(1 << GEAR_DROP_LOG2), age.constant(0))
        older = minimum(age + at(self.learn), age.constant(age.high))
        aged = choose(at(self.rising), younger, older)
        pipe.keep(self.age, choose(at(self.restart), age.constant(0), aged))

        age = pipe.get(self.age, self.gear)
        gear = pipe.define(self.gear, Fixed.of(age.bits[time.gear :], 0, age.stage))
        geared = pipe.get(self.error_power, self.gear).times_power_of_two(gear)
        pipe.quantise(self.regulariser, pipe.get(self.rx_power, self.gear).scaled(1) + geared)
        pipe.quantise(self.rx_level, pipe.get(self.rx_power, self.rx_level))
        pipe.define(self.rx_exponent, pipe.get(self.rx_level, self.rx_exponent).bit_length())
        pipe.recall(self.regulariser_late, self.regulariser)
        pipe.recall(self.rx_exponent_late, self.rx_exponent)
