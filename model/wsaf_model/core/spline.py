"""The nonlinear section: the paper's B-spline with complex control points, (57), and (61)."""

from collections.abc import Sequence
from functools import reduce
from operator import add

from ..fixed import Complex, Fixed, Format, past, stack, where
from .block import Block, Exact, Point, Table, learnt
from .gain_control import KEEP
from .sizes import Sizes

# B of (25) and (26), by the spline's order. The rows weigh ν², ν and 1.
BASIS = {
    2: ((0, 0), (-1, 1), (1, 0)),
    3: ((0.5, -1, 0.5), (-1, 1, 0), (0.5, 0.5, 0)),
}
Q_LEAK_LOG2 = 8  # any weaker, and q and the trend drift apart within a second


class Spline(Block):
    index = Exact(Fixed, "ι, the segment")
    nu = Exact(Fixed, "ν, the place in the segment")
    q_tap = Point(
        Complex, "the segment's q at the multipliers", Format(16, 12, "floor"), count="order"
    )
    slope = Point(Complex, "dφ/dr", Format(16, 9))
    phi = Point(Complex, "φ, the spline's value", Format(16, 13))
    nu_square = Point(Fixed, "ν²", Format(10, 10))
    dq = Point(Complex, "Δq of the segment", Format(17, 20, "half_even"), count="order")
    q = Table(
        Complex,
        "the control points",
        Format(24, 20),
        count="control_points",
        register=learnt(0x800),
    )

    def evaluate(self, r: Fixed) -> Complex:
        """(57): φ = (ν², ν, 1)·B·q_ι = aν² + bν + c, and its slope, from (42).

        `r` has been stopped at the last knot, and q is that of sample n − 1.
        """
        order, spacing = self.size.order, self.size.knot_spacing
        # (31), with the first segment at r = 0. The index is the paper's ι − Q_sp + 1.
        self.index = (r / spacing).floor()
        self.nu = nu = (r / spacing).fraction()
        self.q_tap = self.q.read(self.index, order)
        self.slope = slope_at(self.q_tap, nu, self.size)
        self.phi = value_at(self.q_tap, nu, self.slope, self.size)
        return self.phi

    def update(self, q_step: Complex, rescale: Fixed | None, restart: Fixed, lag: int = 0) -> None:
        """(61) with the gradient (39): Δq_ι = q_step·Bᵀ·(ν², ν, 1)ᵀ, where q_step = τ·μ[n]·e.

        It is added k_g samples later, to the segment of the sample that asked for it. The error
        may come `lag` samples after its r.
        """
        order, k_g = self.size.order, self.size.k_g
        nu = past(self.nu, lag)
        terms = [q_step * nu, q_step]
        if self.size.quadratic:
            self.nu_square = nu * nu
            terms.insert(0, q_step * self.nu_square)
        columns = zip(*BASIS[order][-order:], strict=True)
        self.dq = stack([weighted(terms, column) for column in columns])

        first, change = past(self.index, lag + k_g), past(self.dq, k_g)
        q = self.q.read(first, order)
        if rescale is not None:
            # At the end of gain control's period, a leak replaces Δq, and so shares its adder.
            change = where(past(rescale, k_g).equals(KEEP), change, -q / 2**Q_LEAK_LOG2)
        self.q.write(first, q + change)
        self.q.restart(past(restart, k_g))


def slope_at(q: Complex, nu: Fixed, size: Sizes) -> Complex:
    """`q` is the segment's control points."""
    a, b, _ = (weighted(q, row) for row in BASIS[size.order])
    return (2 * a * nu + b) / size.knot_spacing


def value_at(q: Complex, nu: Fixed, slope: Complex, size: Sizes) -> Complex:
    """From the slope as it was rounded, which saves a product."""
    _, b, c = (weighted(q, row) for row in BASIS[size.order])
    return (slope * size.knot_spacing + b) * nu / 2 + c


def weighted(values: Complex | Sequence[Complex], weights: Sequence[float]) -> Complex:
    """Σ weights[j]·values[j]"""
    return reduce(add, (values[j] * weight for j, weight in enumerate(weights)))
