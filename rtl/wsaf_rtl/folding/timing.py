"""Gives each unit its clock, counted from the beat in which the one-clock core does that work.

Every unit starts as soon as it can. Logic is chained within a clock for as long as it fits, and a
delay of one sample gives back as many clocks as a sample has. So a register of the one-clock core
ends up wherever it is of most use.
"""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from heapq import heapify, heappop, heappush
from math import ceil
from typing import NamedTuple

from .costs import LUT_NS, MULTIPLIER_BITS, MULTIPLIER_NS, choice_ns, is_product, operands
from .sharing import Sharing, Unit

_LATEST_SAMPLES = 12  # a unit that is pushed this far is on a loop that does not fit


class DoesNotFit(Exception):
    """A loop, or the way to the output, needs more clocks than it has."""


class Moment(NamedTuple):
    clock: int
    ns: float


@dataclass(eq=False)
class Multiplier:
    """It has registers for its operands, and is used by at most one unit in each phase."""

    tiles: tuple[int, ...]
    users: dict[int, Unit] = field(default_factory=dict)
    """By the phase in which their operands are taken."""


class Timing:
    """Raises `DoesNotFit` if `logic_ns` is too short for the logic between two registers.

    Without `pooled`, multipliers have no registers, and no two units share one.
    """

    def __init__(
        self, sharing: Sharing, outputs: Iterable[Unit], clocks: int, logic_ns: float, pooled: bool
    ) -> None:
        self.clocks, self._logic_ns = clocks, logic_ns
        self._units = sharing.units
        self._order = {unit: k for k, unit in enumerate(self._units)}
        self._readers: dict[Unit, list[Unit]] = defaultdict(list)
        for unit in self._units:
            for feed in unit.feeds:
                self._readers[feed.source].append(unit)
        products = [u for u in self._units if pooled and is_product(u.node) and not u.gathers]
        self._phases: dict[Unit, int | None] = dict.fromkeys(products)
        self.product_clocks = 1 if logic_ns > MULTIPLIER_NS + 2 * LUT_NS else 2

        # All of a learnt state is written during the next beat, so between beats it is coherent.
        learnt = [unit for unit in self._units if unit.node.learnt and not unit.gathers]
        self._start = dict.fromkeys(self._units, Moment(0, 0.0))
        self._start |= dict.fromkeys(learnt, Moment(clocks, 0.0))
        self._latest = dict.fromkeys(learnt, 2 * clocks - 1)
        self._latest |= {unit: clocks - unit.turns for unit in outputs}
        self._settle(self._units, {})
        self.multipliers = self._bind(products)

    def start(self, unit: Unit) -> int:
        """The clock in which its first turn reads its operands."""
        return self._start[unit].clock

    def ready(self, unit: Unit) -> int:
        """The clock in which its first turn's result is on its wire."""
        return self._result(unit).clock

    def _result(self, unit: Unit) -> Moment:
        clock, ns = self._start[unit]
        if unit not in self._phases:
            return Moment(clock, ns + unit.delay)
        return Moment(clock + self.product_clocks, MULTIPLIER_NS * (self.product_clocks == 1))

    def _earliest(self, unit: Unit) -> Moment:
        start = self._start[unit]
        for feed in unit.feeds:
            clock, ns = self._result(feed.source)
            clock += feed.turn - feed.at - self.clocks * feed.samples
            held = unit.turns > 1 and not feed.flows and not unit.gathers
            start = max(
                start, Moment(clock + 1, 0.0) if feed.samples or held else Moment(clock, ns)
            )
        delay = unit.delay
        if unit in self._phases:
            delay = choice_ns(ceil(self.clocks / unit.turns))
        if start.ns and delay and start.ns + delay > self._logic_ns:
            start = Moment(start.clock + 1, 0.0)
        phase = self._phases.get(unit)
        if phase is not None and (wait := (phase - start.clock) % self.clocks):
            start = Moment(start.clock + wait, 0.0)
        return start

    def _settle(self, changed: Iterable[Unit], before: dict[Unit, Moment]) -> None:
        """Pushes units back until all is in time, and notes where they were `before`."""
        due = {self._order[unit] for unit in changed}
        queue = list(due)
        heapify(queue)
        while queue:
            due.remove(queue[0])
            unit = self._units[heappop(queue)]
            start = self._earliest(unit)
            if start == self._start[unit]:
                continue
            before.setdefault(unit, self._start[unit])
            self._start[unit] = start
            if start.clock > self._latest.get(unit, _LATEST_SAMPLES * self.clocks):
                raise DoesNotFit(unit.node.label)
            for place in {self._order[reader] for reader in self._readers[unit]} - due:
                due.add(place)
                heappush(queue, place)

    def _bind(self, products: list[Unit]) -> list[Multiplier]:
        """Along the data flow, each takes the first free turns that the loops can wait for."""
        needed: dict[tuple[int, ...], int] = defaultdict(int)
        for unit in products:
            needed[_tiles(unit)] += unit.turns
        pool = [
            Multiplier(t) for t, turns in needed.items() for _ in range(ceil(turns / self.clocks))
        ]
        for unit in sorted(products, key=lambda unit: -unit.turns):
            offers = self._offers(unit, pool)
            multiplier = next((each for wait, each in offers if self._try(unit, wait)), None)
            if multiplier is None:
                self._try(unit, 0)
                pool.append(multiplier := Multiplier(_tiles(unit)))
            multiplier.users |= dict.fromkeys(self._phases_of(unit, 0), unit)
        return [multiplier for multiplier in pool if multiplier.users]

    def _offers(self, unit: Unit, pool: list[Multiplier]) -> list[tuple[int, Multiplier]]:
        """For each wait the best free multiplier: the fullest, and then that of its own block."""

        def appeal(multiplier: Multiplier) -> tuple[int, int]:
            users = multiplier.users.values()
            return sum(user.node.block == unit.node.block for user in users), len(users)

        offers, fitting = [], [each for each in pool if each.tiles == _tiles(unit)]
        for wait in range(self.clocks):
            phases = self._phases_of(unit, wait)
            if free := [each for each in fitting if each.users.keys().isdisjoint(phases)]:
                offers.append((wait, max(free, key=appeal)))
        return offers

    def _phases_of(self, unit: Unit, wait: int) -> list[int]:
        return [(self.start(unit) + wait + turn) % self.clocks for turn in range(unit.turns)]

    def _try(self, unit: Unit, wait: int) -> bool:
        """A unit that takes every phase has no need to keep its own."""
        before: dict[Unit, Moment] = {}
        self._phases[unit] = self._phases_of(unit, wait)[0] if unit.turns < self.clocks else None
        try:
            self._settle([unit], before)
        except DoesNotFit:
            self._start |= before
            return False
        return True


def _tiles(unit: Unit) -> tuple[int, ...]:
    """How many of an FPGA's multipliers each operand spans, as a signed number."""
    widths = (len(each) + (not each.shape().signed) for each in operands(unit.node))
    return tuple(sorted((ceil(width / MULTIPLIER_BITS) for width in widths), reverse=True))
