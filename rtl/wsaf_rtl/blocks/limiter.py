"""The norm limiter, which has the weights halved when ‖w‖₁ reaches ρ."""

from ..lib.block import Block, Pipeline, leaves
from ..lib.fixed import choose, partial_sums, total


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
        excess, hold_off = p.get("excess", "halve"), p.last("hold_off")
        free, within = hold_off.equals(0), excess.constant(0) > excess
        halve = p.define("halve", ~within & p.get("adapt", "halve") & free)
        p.keep("hold_off", choose(halve, hold_off.constant(self.structure.k_g), hold_off - ~free))
