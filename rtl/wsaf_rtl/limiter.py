"""The norm limiter, which has the weights halved when ‖w‖₁ reaches ρ."""

from amaranth import Mux, Signal

from .block import Block, Pipeline, leaves
from .fixed import Fixed, partial_sums, total


class Limiter(Block):
    name = "limiter"
    inputs = ("w_tap", "rho", "adapt")
    outputs = ("halve",)

    def build(self, p: Pipeline) -> None:
        magnitudes = [abs(part) for part in leaves(p.get("w_tap", "s_products"))]
        pairs = p.carry("l1_tap", partial_sums(magnitudes, 2), "s_groups")
        groups = p.carry("l1_group", partial_sums(pairs, 4), "s_sums")
        l1 = p.carry("l1", total(groups), "excess")
        p.define("excess", l1 - p.get("rho", "excess"))

        # The next k_g samples still see the large weights, so they may not ask again.
        hold_off = Signal(range(self.structure.k_g + 1))
        excess, adapt = p.get("excess", "halve"), p.get("adapt", "halve")
        fire = (excess.bits >= 0) & adapt.bits & (hold_off == 0)
        halve = p.define("halve", Fixed.of(fire, 0, excess.stage))
        p.m.d.sync += hold_off.eq(Mux(halve.bits, self.structure.k_g, hold_off - hold_off.any()))
