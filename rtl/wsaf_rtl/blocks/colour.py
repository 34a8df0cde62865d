"""How narrow the wanted signal is, from the scatter of a gradient's sums."""

from wsaf_model.core.colour import COLOUR_STEP, TOP_COLOUR

from ..lib.block import Block
from ..lib.fixed import Complex, Fixed, choose, clip, each, either, gated
from ..lib.logarithms import log2, log2_of_square
from ..lib.pipeline import Pipeline
from ..lib.steps import After, Beside, Inner, Input, Output
from .rota import counted


class Colour(Block):
    name = "colour"

    e = Input(Complex)
    r = Input(Fixed, "r_then", "r_held")
    r_mean = Input(Fixed)
    error_power = Input(Fixed)
    learn = Input(Fixed)

    comparison = Beside(e)
    error_sum = Inner(Complex, After(e, links=2))
    summed = Inner(Fixed, error_sum)
    sum_ends = Inner(Fixed, error_sum)
    error_sum_before = Inner(Complex, After(error_sum, links=2))
    scatter = Inner(Fixed, After(error_sum_before))
    logarithms = After(error_power)
    scattered = Inner(Fixed, After(logarithms))
    colour = Output(Fixed, After(scattered))
    colour_late = Output(Fixed, e)

    def build(self, pipe: Pipeline) -> None:
        self._sum(pipe)
        at, before = pipe.at(self.error_sum_before), pipe.last(self.error_sum_before)
        pipe.keep(self.error_sum_before, either(at(self.sum_ends), at(self.error_sum), before))
        change = pipe.carry("sum_change", at(self.error_sum) - before, self.scatter)
        pipe.quantise(self.scatter, change.abs1())
        self._follow(pipe)

    def _sum(self, pipe: Pipeline) -> None:
        at = pipe.at(self.comparison)
        below = pipe.carry("below_mean", ~(at(self.r) > at(self.r_mean)), self.error_sum)
        learn, summed = pipe.get(self.learn, self.error_sum), pipe.last(self.summed)
        kept = gated(~pipe.last(self.sum_ends), pipe.last(self.error_sum))
        pipe.keep(self.sum_ends, learn & summed.equals(summed.high))
        pipe.keep(self.summed, counted(summed, learn))
        e = gated(learn, pipe.get(self.e, self.error_sum))
        exact = each(lambda kept, e: kept.plus_or_minus(below, e), kept, e)
        pipe.keep(self.error_sum, pipe.rounded(self.error_sum, exact))

    def _follow(self, pipe: Pipeline) -> None:
        """The colour moves a step towards what the scatter says, and so follows its median."""
        colour, at = pipe.last(self.colour), pipe.at(self.colour)
        scattered = at(self.scattered)
        up, down = (colour + colour.number(step) for step in (COLOUR_STEP, -COLOUR_STEP))
        moved = choose(scattered, clip(up, high=TOP_COLOUR), clip(down, low=0))
        pipe.keep(self.colour, choose(at(self.sum_ends), moved, colour))
        pipe.recall(self.colour_late, self.colour)

        at = pipe.at(self.logarithms)
        seen, white = log2_of_square(at(self.scatter)), log2(at(self.error_power))
        seen, white = pipe.carry("power_log2", [seen, white], self.scattered)
        known = pipe.get(self.colour_late, self.scattered).floor()
        stretch = known.number(self.structure.time_constants.colour)
        pipe.define(self.scattered, seen > white + (known + stretch))
