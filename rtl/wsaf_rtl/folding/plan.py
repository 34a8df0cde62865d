"""How far a core can be folded: the shortest clock first, and at that clock the most sharing."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from math import inf
from typing import NamedTuple

from .costs import is_product
from .graph import Graph
from .retiming import retime
from .sharing import Sharing, Unit
from .timing import DoesNotFit, Timing

# The logic between two registers, which leaves time for them at 30.72 MS/s.
_LOGIC_NS = {2: 8.0, 4: 5.2, 8: 4.2}
_SLOWER = 1.12


class Ambition(NamedTuple):
    taps: bool
    """The elements of a vector take turns."""
    pooled: bool
    """Other products share multipliers."""
    parts: bool
    """I and Q take turns, where that saves logic."""


class Sighting(NamedTuple):
    """A wire that carries a value in one clock, counted from the beat of its one-clock stage."""

    block: str
    wire: str
    clock: int


@dataclass(frozen=True, eq=False)
class Plan:
    graph: Graph
    sharing: Sharing
    timing: Timing
    ambition: Ambition
    logic_ns: float

    @property
    def clocks(self) -> int:
        return self.timing.clocks

    @property
    def products(self) -> int:
        """The multipliers in the Verilog. One with wide operands takes several of an FPGA's."""
        own = sum(is_product(unit.node) and not unit.gathers for unit in self.sharing.units)
        return len(self.timing.multipliers) if self.ambition.pooled else own

    @property
    def shortfall(self) -> str | None:
        """What the loops left too few clocks for, if anything."""
        lost = []
        if not self.ambition.taps:
            lost.append("shares nothing")
        elif not self.ambition.pooled:
            lost.append("shares only the taps' multipliers")
        if (ratio := self.logic_ns / _LOGIC_NS[self.clocks]) > 1:
            lost.append(f"has up to {ratio:.1f} times the usual logic in a clock")
        return " and ".join(lost) or None

    @cached_property
    def names(self) -> dict[Unit, str]:
        """Of each unit's wire. No two in the core are the same, and none is that of a port."""
        names, taken = {}, Counter[str]()
        for unit in sorted(self.sharing.units, key=lambda unit: unit.node.element is None):
            name = unit.node.label
            name += "_gathered" if unit.gathers else "" if unit.node.named else "_part"
            name += "_turns" * (unit.turns > 1 and not unit.gathers)
            name += "_now" * (name in self.graph.ports)
            taken[name] += 1
            names[unit] = name if taken[name] == 1 else f"{name}_n{taken[name]}"
        return names

    def sightings(self, name: str) -> list[Sighting]:
        """Of each real part of a signal of the table."""
        seats = (self.sharing.seats[node] for node in self.graph.signals[name])
        return [
            Sighting(unit.node.block, self.names[unit], self.timing.ready(unit) + turn)
            for unit, turn in seats
        ]

    def lag(self, name: str) -> int:
        """How many beats later than in the one-clock core all of a signal is known."""
        if self.graph.signals[name][0].learnt:
            return 1
        return 1 + max(seen.clock for seen in self.sightings(name)) // self.clocks


def fold(graph: Graph, clocks: int) -> Plan:
    sharings: dict[tuple[bool, bool], Sharing] = {}

    def attempt(ambition: Ambition, logic_ns: float) -> Plan | None:
        taps, pooled, parts = ambition
        if (taps, parts) not in sharings:
            sharings[taps, parts] = Sharing(graph, clocks, taps=taps, parts=parts)
        sharing = sharings[taps, parts]
        outputs = [sharing.seats[node].unit for node in graph.signals["out"]]
        try:
            timing = Timing(sharing, outputs, clocks, logic_ns, pooled)
        except DoesNotFit:
            return None
        return Plan(graph, sharing, timing, ambition, logic_ns)

    for taps, pooled in ((True, True), (True, False), (False, False)):
        ambitions = [Ambition(taps, pooled, parts) for parts in (True, False)]
        if attempt(ambitions[-1], inf):
            tries = (attempt(each, ns) for ns in _periods(clocks) for each in ambitions)
            plan = next(filter(None, tries))
            retime(plan.timing, plan.sharing.units)
            return plan
    raise AssertionError("with nothing shared and no limit on the logic, every core fits")


def _periods(clocks: int) -> Iterator[float]:
    logic_ns = _LOGIC_NS[clocks]
    while True:
        yield logic_ns
        logic_ns *= _SLOWER
