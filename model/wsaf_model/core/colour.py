"""How much more the error disturbs learning than white noise of its power would.

A narrow wanted signal holds few independent samples, so it misleads the gradients and the guard
far more than its power suggests. It shows in the scatter of a gradient's sums, which this block
follows by their median. The paper has no such block.
"""

from ..fixed import Complex, Fixed, Format, Span, clip, past, where
from .block import Block, Exact, Point, Switch, TimeConstant, status
from .logarithms import log2, log2_of_square

COLOUR_STEP = 1 / 8
TOP_COLOUR = 8 - COLOUR_STEP


class Colour(Block):
    on = Switch("noise_colour", "steps and a guard that allow for a narrow wanted signal")
    stretch = TimeConstant("colour", "each sum from which the colour is taken", log2=8)

    colour_late = Exact(Fixed, "colour, k_g + 1 samples ago")
    summed = Exact(Fixed, "samples in this sum")
    sum_ends = Exact(Fixed, "this sample ends it")
    error_sum = Point(Complex, "sum of e·sign(r − r_mean)", Format(22, 13))
    error_sum_before = Exact(Complex, "the last whole sum")
    scatter = Point(Fixed, "abs(Re) + abs(Im) of their difference", Format(20, 10, "floor"))
    scattered = Exact(Fixed, "scatter is more than the colour accounts for")
    colour = Exact(
        Fixed,
        "log2 of the error's density in the distortion's band, over that of white noise",
        register=status(0x220, feature=10),
    )

    def recall(self) -> Fixed:
        self._colour = self.last(Colour.colour, Span(0, round(TOP_COLOUR / COLOUR_STEP), 3))
        self.colour_late = past(self._colour, self.size.k_g)
        return self.colour_late

    def follow(self, e: Complex, above_mean: Fixed, error_power: Fixed, learn: Fixed) -> None:
        """The difference of two sums lacks their mean, which is what is left to learn."""
        last = self.stretch - 1
        summed = self.last(Colour.summed, Span(0, last))
        kept = where(self.last(Colour.sum_ends, Span(0, 1)), 0, self.error_sum)
        self.sum_ends = learn & summed.equals(last)
        self.summed = where(self.sum_ends, 0, summed + learn).known_within(0, last)
        self.error_sum = kept + where(learn, where(above_mean, e, -e), 0)

        before = self.last(Colour.error_sum_before, self.error_sum.span)
        self.scatter = (self.error_sum - before).abs1()
        self.error_sum_before = where(self.sum_ends, self.error_sum, before)
        expected = log2(error_power) + self.colour_late.floor() + last.bit_length()
        self.scattered = log2_of_square(self.scatter) > expected
        moved = clip(self._colour + where(self.scattered, COLOUR_STEP, -COLOUR_STEP), 0, TOP_COLOUR)
        self.colour = where(self.sum_ends, moved, self._colour)
