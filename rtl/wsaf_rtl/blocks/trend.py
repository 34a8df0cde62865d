"""A parabola beside the spline, r·(a + b·(r - 3)), which every sample trains."""

from wsaf_model.constants import B_STEP_LOG2, TREND_PIVOT

from ..lib.block import Block, Pipeline
from ..lib.fixed import Complex, Fixed, each, weighted_sum
from .gain_control import rescaler


class Trend(Block):
    name = "trend"
    inputs = ("r_held", "r_mean", "q_step", "rescale", "restart")
    outputs = ("trend", "trend_slope", "ab")

    def build(self, p: Pipeline) -> None:
        ab = p.state("ab", "ab_tap")
        p.quantise("ab_tap", ab)
        self._evaluate(p)
        self._gradient(p)
        pairs = zip(p.now(ab, "ab"), p.get("dab", "ab"), strict=True)
        p.store(ab, p.rounded("ab", [each(Fixed.__add__, old, change) for old, change in pairs]))
        p.restart("ab", ab)

    def _evaluate(self, p: Pipeline) -> None:
        a, b = p.get("ab_tap", "slope_product")
        r = p.get("r_held", "slope_product")
        at_zero = each(lambda a, b: weighted_sum([1, -TREND_PIVOT], [a, b]), a, b)
        at_zero = p.carry("at_zero", at_zero, "chord")
        b_r = p.carry("b_r", Complex(b.re * r, b.im * r), "chord")
        p.quantise("chord", each(Fixed.__add__, at_zero, b_r))
        p.quantise("trend_slope", each(lambda start, rise: start + rise.scaled(1), at_zero, b_r))
        chord, r = p.get("chord", "phi_product"), p.get("r_held", "phi_product")
        p.quantise("trend", Complex(chord.re * r, chord.im * r))

    def _gradient(self, p: Pipeline) -> None:
        """LMS for a, signed LMS for b, and what undoes a rescaling of w."""
        p.quantise("r_centred", p.get("r_held", "r_centred") - p.get("r_mean", "r_centred"))
        r = p.get("r_held", "slope_product")
        square, linear = p.carry("bend_term", [r * r, weighted_sum([TREND_PIVOT], [r])], "bend")
        p.quantise("bend", square - linear)
        p.average("bend_mean", p.get("bend", "bend_mean"), self.structure.time_constants.r_mean)
        below = ~(p.get("bend", "e") > p.get("bend_mean", "e"))
        below = p.carry("bend_below", below, "gradient_products")

        step, centred = (p.get(name, "gradient_products") for name in ("q_step", "r_centred"))
        da = each(lambda part: part * centred, step)
        db = each(
            lambda part: part.constant(0).plus_or_minus(below, part).scaled(B_STEP_LOG2), step
        )
        da, db = p.carry("ab_step", [da, db], "dab")
        if self.structure.gain_control:
            a, b = p.get("ab_tap", "gradient_sums")
            times_h = rescaler(p, "dab", ahead="gradient_sums")
            shrinks = [each(lambda a, b: weighted_sum([2, 2 * TREND_PIVOT], [a, b]), a, b)]
            shrinks = p.carry("shrink", [*shrinks, each(lambda part: part.scaled(2), b)], "dab")

            def undone(change: Fixed, shrink: Fixed) -> Fixed:
                negative, size = times_h(shrink, shrink.constant(0))
                return change.plus_or_minus(~negative, size)

            da, db = each(undone, da, shrinks[0]), each(undone, db, shrinks[1])
        p.quantise("dab", [da, db])
