"""The nonlinear section: a uniform B-spline of r with complex control points.

Control point i lives in bank i mod 4 (mod 2 for a linear spline). A segment's points are then in
different banks, so each bank needs one read port and one adder.
"""

from amaranth import Value

from wsaf_model.constants import DOUBLED_BASIS, KEEP, Q_LEAK_LOG2

from ..lib.block import Block, Pipeline
from ..lib.fixed import Complex, Fixed, choose, each, select, weighted_sum


class Spline(Block):
    name = "spline"
    inputs = ("r_held", "q_step", "rescale", "restart")
    outputs = ("phi", "slope", "q")

    def build(self, p: Pipeline) -> None:
        q = p.state("q", "q_tap")
        self._locate(p)
        self._read(p, q)
        self._evaluate(p)
        self._gradient(p)
        self._update(p, p.now(q, "q"))

    @property
    def _bank_bits(self) -> int:
        return (self.structure.order - 1).bit_length()

    def _locate(self, p: Pipeline) -> None:
        """ι and ν are the two ends of r, as the knot spacing is a power of two."""
        r = p.get("r_held", "index").scaled(-self.structure.knot_log2)
        p.define("index", Fixed.of(r.bits[r.frac :], 0, r.stage))
        p.define("nu", Fixed.of(r.bits[: r.frac], r.frac, r.stage))

    def _banks(self, index: Value, q: list[Complex]) -> list[tuple[Value, list[Complex]]]:
        """For each bank, which of its rows the segment uses, and those rows."""
        count = 1 << self._bank_bits
        rows = [(index + (count - 1 - bank))[self._bank_bits :] for bank in range(count)]
        return [(row, q[bank::count]) for bank, row in enumerate(rows)]

    def _read(self, p: Pipeline, q: list[Complex]) -> None:
        index = p.get("index", "q_tap").bits
        by_bank = [_pick(row, rows) for row, rows in self._banks(index, q)]
        by_bank = p.carry("q_bank", by_bank, "q_tap")
        rotations = [by_bank[j:] + by_bank[:j] for j in range(self.structure.order)]
        p.quantise("q_tap", [_pick(index, rotated) for rotated in rotations])

    def _evaluate(self, p: Pipeline) -> None:
        """With (a, b, c) = B·q: slope = (2aν + b)/Δr, and φ = c + ν·(b + Δr·slope)/2."""
        knot_log2 = self.structure.knot_log2
        parts = list(zip(*p.get("q_tap", "coefficients"), strict=True))
        a, b, c = (
            Complex(*(weighted_sum(row, part).scaled(-1) for part in parts))
            for row in DOUBLED_BASIS[self.structure.order]
        )
        per_knot = b = p.carry("b", b, "slope")
        if self.structure.order == 3:
            nu, a = p.get("nu", "slope_product"), p.carry("a", a, "slope_product")
            bend = p.carry("bend", Complex(*(part.scaled(1) * nu for part in a)), "slope")
            per_knot = Complex(b.re + bend.re, b.im + bend.im)
        p.quantise("slope", Complex(*(part.scaled(-knot_log2) for part in per_knot)))

        nu, slope = p.get("nu", "phi_product"), p.get("slope", "phi_product")
        ends = zip(p.carry("b_late", b, "phi_product"), slope, strict=True)
        rise = Complex(*((start + end.scaled(knot_log2)).scaled(-1) * nu for start, end in ends))
        rise, c = p.carry("rise", rise, "phi"), p.carry("c", c, "phi")
        p.quantise("phi", Complex(c.re + rise.re, c.im + rise.im))

    def _gradient(self, p: Pipeline) -> None:
        """Δq = q_step·Bᵀ(ν², ν, 1)"""
        order = self.structure.order
        powers = [p.get("nu", "gradient_products")]
        if order == 3:
            nu = p.get("nu", "slope_product")
            p.quantise("nu_square", nu * nu)
            powers.insert(0, p.get("nu_square", "gradient_products"))
        step = p.get("q_step", "gradient_products")
        terms = [[*(part * power for power in powers), part] for part in step]
        terms = p.carry("dq_term", terms, "gradient_sums")
        columns = zip(*DOUBLED_BASIS[order][-order:], strict=True)
        p.quantise(
            "dq",
            [Complex(*(weighted_sum(column, t).scaled(-1) for t in terms)) for column in columns],
        )

    def _update(self, p: Pipeline, q: list[Complex]) -> None:
        """A bank's row and its Δq are chosen a stage ahead, as they do not depend on q."""
        index, dq = p.get("index", "q_address"), p.get("dq", "q_address")
        leaks = None
        if self.structure.gain_control:
            leaks = p.carry("leaks", ~p.get("rescale", "q_address").equals(KEEP), "q")

        def updated(old: Fixed, change: Fixed) -> Fixed:
            if leaks is None:
                return old + change
            return old.plus_or_minus(leaks, choose(leaks, old.scaled(-Q_LEAK_LOG2), change))

        for bank, (row, rows) in enumerate(self._banks(index.bits, q)):
            place = (bank - index.bits)[: self._bank_bits]  # in the segment, or past its end
            written = [(row == k) & (place < self.structure.order) for k in range(len(rows))]
            row, *written = p.carry(
                f"q_row_{bank}", [Fixed.of(bits, 0, index.stage) for bits in (row, *written)], "q"
            )
            change = p.carry(f"q_change_{bank}", _pick(place, dq), "q")
            new = p.rounded("q", each(updated, _pick(row.bits, rows), change))
            new = p.carry(f"q_new_{bank}", new, "q")
            for point, enable in zip(rows, written, strict=True):
                with p.m.If(enable.bits):
                    p.store(point, new)
        p.restart("q", q)


def _pick(index: Value, options: list[Complex]) -> Complex:
    return Complex(*(select(index, part) for part in zip(*options, strict=True)))
