"""The linear section: the complex FIR and its weights.

A complex product takes three multipliers.
"""

from wsaf_model.constants import start_weights, to_codes

from ..lib.block import Block, Pipeline, Tree
from ..lib.fixed import Complex, Fixed, choose, partial_sums, total
from .gain_control import rescaler


class Fir(Block):
    name = "fir"
    inputs = ("u", "v", "w_step", "halve", "rescale", "restart")
    outputs = ("s", "w_tap", "w")

    def build(self, p: Pipeline) -> None:
        start = to_codes(start_weights(self.structure), self.structure.formats["w"])
        w = p.state("w", "w_tap", init=[part for re in start for part in (re, 0)])
        p.quantise("w_tap", w)
        self._filter(p)
        self._update(p, p.now(w, "w"))

    def _filter(self, p: Pipeline) -> None:
        """s = wᵀu. The three products are summed over the taps before they are combined."""
        taps = zip(p.get("w_tap", "s_operands"), p.get("u", "s_operands"), strict=True)
        operands = [
            [[u.re, w.re + w.im], [w.re, u.im - u.re], [w.im, u.re + u.im]] for w, u in taps
        ]
        operands = p.carry("s_operand", operands, "s_products")
        products = [[a * b for a, b in column] for column in zip(*operands, strict=True)]
        products = p.carry("s_product", products, "s_groups")
        groups = p.carry("s_group", [partial_sums(column, 4) for column in products], "s_sums")
        both, to_im, from_re = p.carry("s_sum", [total(column) for column in groups], "s")
        p.quantise("s", Complex(both - from_re, both + to_im))

    def _update(self, p: Pipeline, w: list[Complex]) -> None:
        """Δw = w_step·v*. The sums of w_step's parts serve every tap."""
        g, bins = p.get("w_step", "dw_operands"), p.get("v", "dw_operands")
        g_re, g_sum, g_difference = p.carry(
            "dw_step", [g.re, g.re + g.im, g.im - g.re], "dw_products"
        )
        v_differences = p.carry("v_difference", [v.re - v.im for v in bins], "dw_products")
        products: Tree = [
            [g_re * difference, g_sum * v.im, g_difference * v.re]
            for v, difference in zip(p.get("v", "dw_products"), v_differences, strict=True)
        ]
        products = p.carry("dw_product", products, "dw")
        p.quantise("dw", [Complex(both + re, both + im) for both, re, im in products])

        halve = p.get("halve", "w")
        times_h = rescaler(p, "w", ahead="dw") if self.structure.gain_control else None

        def updated(old: Fixed, change: Fixed) -> Fixed:
            new = old.plus_or_minus(*times_h(old, change)) if times_h else old + change
            return choose(halve, new.scaled(-1), new)

        taps = zip(w, p.get("dw", "w"), strict=True)
        p.store(w, p.rounded("w", [Complex(*map(updated, old, dw)) for old, dw in taps]))
        p.restart("w", w)
