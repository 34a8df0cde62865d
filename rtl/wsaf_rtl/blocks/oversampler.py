"""The curve at twice the sample rate: the odd phase, and the half-band filters around it.

The odd phase keeps pace with the even one, so both read the same q and the same trend.
"""

from wsaf_model.core.oversampler import BLEND_STEP_LOG2, HALF_BAND, OVERSAMPLER_DELAY

from ..lib.block import Block
from ..lib.fixed import Complex, Fixed, clip, each, total
from ..lib.pipeline import Pipeline
from ..lib.steps import After, Inner, Input, Learnt, Loop, Named, Output, StageBefore, Timed
from .envelope import Envelope, detect
from .spline import Reading, Spline
from .trend import Trend, parabola


class Oversampler(Block):
    name = "oversampler"

    s = Input(Complex)
    q = Input(list[Complex])
    ab_tap = Input(list[Complex])
    phi = Input(Complex)
    trend = Input(Complex)
    filter_step = Input(Complex)
    forget_filter = Input(Fixed)

    s_terms = Loop(6, before=Envelope.r_products)
    s_odd = Inner(Complex, Loop(7, before=Envelope.r_products))
    r_odd = Inner(Fixed, Envelope.r)
    r_held_odd = Inner(Fixed, Envelope.r_held)
    index_odd = Inner(Fixed, Spline.index)
    nu_odd = Inner(Fixed, Spline.nu)
    q_tap_odd = Inner(list[Complex], Spline.q_tap)
    slope_odd = Inner(Complex, Spline.slope)
    phi_odd = Inner(Complex, Spline.phi)
    chord_odd = Inner(Complex, Trend.chord)
    trend_odd = Inner(Complex, Trend.trend)

    curve_odd = Inner(Complex, Loop(4))
    curve_even = Inner(Complex, curve_odd)
    curve_terms = Loop(6)
    aliasing = Inner(Complex, Loop(7))
    blend_tap = Inner(Fixed, aliasing)
    blend_product = Loop(9, only_if=lambda structure: structure.replica_filter)
    curve_blended = Output(Complex, Loop(5))

    blend = Learnt(Fixed, read_by=blend_tap)
    gradient_products = After(filter_step)
    dblend = Inner(Fixed, StageBefore(blend, earliest=After(gradient_products)))

    def build(self, pipe: Pipeline) -> None:
        pipe.quantise(self.s_odd, _halfway(pipe, self.s, self.s_terms, self.s_odd))
        self._evaluate(pipe)
        between = _halfway(pipe, self.curve_odd, self.curve_terms, self.aliasing)
        even = pipe.get(self.curve_even, self.aliasing, earlier=OVERSAMPLER_DELAY)
        pipe.quantise(self.aliasing, (between - even).scaled(-1))

        added = pipe.get(self.aliasing, self.blend_product)
        if pipe.has(self.blend):
            share = self._learn_blend(pipe)
            added *= pipe.carry("share", share + share.number(1 / 2), self.blend_product)
        added = pipe.carry("added", added, self.curve_blended)
        even = pipe.get(self.curve_even, self.curve_blended, earlier=OVERSAMPLER_DELAY)
        pipe.quantise(self.curve_blended, even + added)

    def _evaluate(self, pipe: Pipeline) -> None:
        detect(pipe, self.structure, self.s_odd, self.r_odd, self.r_held_odd)
        place = self.r_held_odd, self.index_odd, self.nu_odd
        reading = Reading(self.structure, *place, self.q_tap_odd, self.slope_odd, self.phi_odd)
        reading.build(pipe, pipe.get(self.q, self.q_tap_odd))
        at = pipe.at(self.curve_odd)
        even, odd = at(self.phi), at(self.phi_odd)
        if self.structure.trend:
            parabola(pipe, self.ab_tap, self.r_held_odd, self.chord_odd, self.trend_odd)
            even, odd = even + at(self.trend), odd + at(self.trend_odd)
        pipe.quantise(self.curve_even, even)
        pipe.quantise(self.curve_odd, odd)

    def _learn_blend(self, pipe: Pipeline) -> Fixed:
        """LMS, which takes the replica filter for a plain delay. Gives blend_tap."""
        blend, filter_delay = pipe.state(self.blend), self.structure.lookahead - OVERSAMPLER_DELAY
        alias = pipe.get(self.aliasing, self.gradient_products, earlier=filter_delay)
        products = each(Fixed.__mul__, pipe.get(self.filter_step, self.gradient_products), alias)
        change = total(list(pipe.carry("dblend_product", products, After(self.gradient_products))))
        pipe.quantise(self.dblend, change.scaled(BLEND_STEP_LOG2))
        moved = pipe.now(blend, self.blend) + pipe.get(self.dblend, self.blend)
        begun = pipe.begun(self.blend_tap)  # the first sample sees it as loaded
        pipe.store(blend, pipe.rounded(self.blend, clip(moved, -1 / 2, 1 / 2)), only_if=begun)
        pipe.override(self.blend, blend, self.forget_filter)
        return pipe.quantise(self.blend_tap, blend)


def _halfway(pipe: Pipeline, signal: Named[Complex], terms: Timed, step: Timed) -> Complex:
    """The half-band filter's odd phase. Mirrored samples are added before they are weighed."""
    middle = len(HALF_BAND)
    line = [pipe.get(signal, terms, earlier=age) for age in range(2 * middle)]
    weighed = [
        [part.times(weight) for part in line[middle - 1 - k] + line[middle + k]]
        for k, weight in enumerate(HALF_BAND)
    ]
    weighed = pipe.carry(f"{signal.name}_term", weighed, step)
    return Complex(*(total(part) for part in zip(*weighed, strict=True)))
