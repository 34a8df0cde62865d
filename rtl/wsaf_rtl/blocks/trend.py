"""A parabola beside the spline, r·(a + b·(r - 3)), which every sample trains."""

from wsaf_model.core.trend import B_STEP_LOG2, TREND_PIVOT

from ..lib.block import Block
from ..lib.fixed import Complex, Fixed, each, weighted_sum
from ..lib.pipeline import Pipeline
from ..lib.steps import After, Beside, Inner, Input, Learnt, Named, Output
from .error import Error
from .gain_control import rescaler
from .spline import Spline


class Trend(Block):
    name = "trend"

    r_held = Input(Fixed)
    r_then = Input(Fixed)
    r_mean = Input(Fixed)
    q_step = Input(Complex)
    rescale = Input(Fixed)
    restart = Input(Fixed)

    ab_tap = Output(list[Complex], Spline.q_tap)
    r_products = Beside(Spline.slope_product)
    chord = Inner(Complex, Spline.slope)
    trend_slope = Output(Complex, chord)
    trend_product = Beside(Spline.phi_product)
    trend = Output(Complex, Spline.phi)

    r_centred = Inner(Fixed, chord)
    bend = Inner(Fixed, chord)
    bend_mean = Inner(Fixed, trend)
    bend_test = Beside(Error.e)
    gradient_products = After(q_step)
    gradient_sums = Beside(Spline.gradient_sums)
    dab = Inner(list[Complex], Spline.dq)
    ab = Learnt(list[Complex], read_by=ab_tap)

    def build(self, pipe: Pipeline) -> None:
        ab = pipe.state(self.ab)
        pipe.quantise(self.ab_tap, ab)
        self._evaluate(pipe)
        self._gradient(pipe)
        pairs = zip(pipe.now(ab, self.ab), pipe.get(self.dab, self.ab), strict=True)
        pipe.store(ab, pipe.rounded(self.ab, [old + change for old, change in pairs]))
        pipe.override(self.ab, ab, self.restart)

    def _evaluate(self, pipe: Pipeline) -> None:
        at_zero, b_r = parabola(pipe, self.ab_tap, self.r_held, self.chord, self.trend)
        pipe.quantise(self.trend_slope, at_zero + b_r.scaled(1))

    def _gradient(self, pipe: Pipeline) -> None:
        """LMS for a, signed LMS for b, and what undoes a rescaling of w."""
        at, of_error = (
            pipe.at(self.r_centred),
            self.r_then if pipe.has(self.r_then) else self.r_held,
        )
        pipe.quantise(self.r_centred, at(of_error) - at(self.r_mean))
        r = pipe.get(of_error, self.r_products)
        terms = [r * r, weighted_sum([TREND_PIVOT], [r])]
        square, linear = pipe.carry("bend_term", terms, self.bend)
        pipe.quantise(self.bend, square - linear)
        bend = pipe.get(self.bend, self.bend_mean)
        pipe.average(self.bend_mean, bend, self.structure.time_constants.r_mean)
        at = pipe.at(self.bend_test)
        above = at(self.bend) > at(self.bend_mean)
        below = pipe.carry("bend_below", ~above, self.gradient_products)

        at = pipe.at(self.gradient_products)
        step = at(self.q_step)
        da = step * at(self.r_centred)
        db = step.map(lambda part: part.constant(0).plus_or_minus(below, part)).scaled(B_STEP_LOG2)
        da, db = pipe.carry("ab_step", [da, db], self.dab)
        if self.structure.gain_control:
            a, b = pipe.get(self.ab_tap, self.gradient_sums)
            times_h = rescaler(pipe, self.rescale, self.dab, ahead=self.gradient_sums)
            of_a = each(lambda a, b: weighted_sum([2, 2 * TREND_PIVOT], [a, b]), a, b)
            shrinks = pipe.carry("shrink", [of_a, b.scaled(2)], self.dab)

            def undone(change: Fixed, shrink: Fixed) -> Fixed:
                negative, size = times_h(shrink, shrink.constant(0))
                return change.plus_or_minus(~negative, size)

            da, db = each(undone, da, shrinks[0]), each(undone, db, shrinks[1])
        pipe.quantise(self.dab, [da, db])


def parabola(
    pipe: Pipeline,
    ab_tap: Named[list[Complex]],
    r_held: Named[Fixed],
    chord: Inner[Complex],
    trend: Inner[Complex],
) -> tuple[Complex, Complex]:
    """Defines the chord and the trend, for either phase. Gives the chord at r = 0, and b·r."""
    a, b = pipe.get(ab_tap, Trend.r_products)
    at_zero = each(lambda a, b: weighted_sum([1, -TREND_PIVOT], [a, b]), a, b)
    at_zero = pipe.carry("at_zero", at_zero, chord)
    b_r = pipe.carry("b_r", b * pipe.get(r_held, Trend.r_products), chord)
    pipe.quantise(chord, at_zero + b_r)
    at = pipe.at(Trend.trend_product)
    pipe.quantise(trend, at(chord) * at(r_held))
    return at_zero, b_r
