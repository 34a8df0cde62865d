"""Gives each unit its clock, counted from the beat in which the one-clock core does that work.

Every unit starts as soon as it can, until `retiming` moves it. Logic is chained within a clock for
as long as it fits, and a delay of one sample gives back as many clocks as a sample has. So a
register of the one-clock core ends up wherever it is of most use.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial
from heapq import heapify, heappop, heappush
from math import ceil
from typing import NamedTuple

from .costs import (
    LUT_NS,
    MULTIPLIER_BITS,
    MULTIPLIER_NS,
    choice_ns,
    is_adder,
    is_gate,
    is_product,
    operands,
)
from .sharing import Feed, Sharing, Unit

_LATEST_SAMPLES = 12  # a unit that is pushed this far is on a loop that does not fit
_BINDINGS = 8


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
        self._hosts = self._find_hosts()
        for guest, host in self._hosts.items():
            self._readers[host].append(guest)
        products = [u for u in self._units if pooled and is_product(u.node) and not u.gathers]
        self._phases: dict[Unit, int | None] = dict.fromkeys(products)
        self.product_clocks = 1 if logic_ns > MULTIPLIER_NS + 2 * LUT_NS else 2

        # All of a learnt state is written as the next beat begins, so between beats it is coherent.
        learnt = [unit for unit in self._units if unit.learns]
        self._start = dict.fromkeys(self._units, Moment(0, 0.0))
        self._start |= dict.fromkeys(learnt, Moment(clocks, 0.0))
        self._latest = dict.fromkeys(learnt, clocks)
        self._latest |= {unit: 0 for unit in self._units if not unit.feeds}
        self._latest |= {unit: clocks - unit.turns for unit in outputs}
        self._settle(self._units, {})
        self.multipliers = self._fewest_multipliers(products)

    def start(self, unit: Unit) -> int:
        """The clock in which its first turn reads its operands."""
        return self._start[unit].clock

    def ready(self, unit: Unit) -> int:
        """The clock in which its first turn's result is on its wire."""
        return self._result(unit).clock

    def distance(self, feed: Feed) -> int:
        """How many clocks after its source a reader starts, if it takes the value off the wire."""
        taken = self.product_clocks * (feed.source in self._phases)
        return taken + feed.turn - feed.at - self.clocks * feed.samples

    def bounds(self, unit: Unit) -> tuple[int, int]:
        """Its earliest and its latest start."""
        return self.clocks * unit.learns, self._latest.get(unit, _LATEST_SAMPLES * self.clocks)

    def keeps_phase(self, unit: Unit) -> bool:
        return self._phases.get(unit) is not None

    def gaps(self) -> Iterator[tuple[Unit, Unit, int]]:
        """Pairs of units, and the fewest clocks from the first one's start to the other's."""
        chained = defaultdict(list)
        for unit in self._units:
            for feed in unit.feeds:
                registered = _needs_register(unit, feed)
                yield feed.source, unit, self.distance(feed) + registered
                if not registered:
                    chained[feed.source].append((unit, self.distance(feed)))
        yield from ((host, guest, 0) for guest, host in self._hosts.items())
        for first in self._units:
            ways = [(first, 0, self._result_ns(first, 0.0))]
            seen = set(ways)
            while ways:
                source, clocks, ns = ways.pop()
                for unit, distance in chained[source] if ns else ():
                    way = unit, clocks + distance, self._result_ns(unit, ns)
                    if self._overruns(unit, ns):
                        yield first, unit, clocks + distance + 1
                    elif unit not in self._phases and way not in seen:
                        seen.add(way)
                        ways.append(way)

    def move(self, starts: Mapping[Unit, int]) -> None:
        """To clocks that keep the `bounds`, the `gaps` and the phases."""
        self._start = {unit: Moment(clock, 0.0) for unit, clock in starts.items()}
        self._settle(self._units, {})
        assert all(self.start(unit) == clock for unit, clock in starts.items())

    def _find_hosts(self) -> dict[Unit, Unit]:
        """A gate that serves only one adder stays in its clock, and so can move into its LUTs."""
        hosts: dict[Unit, Unit] = {}
        for unit in reversed(self._units):
            readers = set(self._readers[unit])
            if is_gate(unit.node) and not unit.gathers and len(readers) == 1:
                reader = readers.pop()
                feeds = [feed for feed in reader.feeds if feed.source is unit]
                direct = not any(_needs_register(reader, feed) or feed.turn for feed in feeds)
                if direct and not reader.gathers and (is_adder(reader.node) or reader in hosts):
                    hosts[unit] = reader
        return hosts

    def _delay(self, unit: Unit) -> float:
        return 0 if unit in self._hosts else unit.delay

    def _result(self, unit: Unit) -> Moment:
        clock, ns = self._start[unit]
        taken = self.product_clocks * (unit in self._phases)
        return Moment(clock + taken, self._result_ns(unit, ns))

    def _result_ns(self, unit: Unit, start_ns: float) -> float:
        if unit in self._phases:
            return MULTIPLIER_NS * (self.product_clocks == 1)
        return start_ns + self._delay(unit)

    def _overruns(self, unit: Unit, start_ns: float) -> bool:
        delay = self._delay(unit)
        if unit in self._phases:
            delay = choice_ns(ceil(self.clocks / unit.turns))
        return bool(start_ns and delay) and start_ns + delay > self._logic_ns

    def _earliest(self, unit: Unit) -> Moment:
        start = self._start[unit]
        for feed in unit.feeds:
            clock, ns = self._start[feed.source]
            clock += self.distance(feed)
            if _needs_register(unit, feed):
                start = max(start, Moment(clock + 1, 0.0))
            else:
                start = max(start, Moment(clock, self._result_ns(feed.source, ns)))
        if self._overruns(unit, start.ns):
            start = Moment(start.clock + 1, 0.0)
        if unit in self._hosts:
            start = max(start, Moment(self.start(self._hosts[unit]), 0.0))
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
            if start.clock > self.bounds(unit)[1]:
                raise DoesNotFit(unit.node.label)
            for place in {self._order[reader] for reader in self._readers[unit]} - due:
                due.add(place)
                heappush(queue, place)

    def _fewest_multipliers(self, products: list[Unit]) -> list[Multiplier]:
        """Products that found no room choose first in the next round."""
        turns = Counter(_tiles(unit) for unit in products for _ in range(unit.turns))
        kinds = [tiles for tiles in turns for _ in range(ceil(turns[tiles] / self.clocks))]
        earliest, bindings = self._start, []
        order = sorted(products, key=lambda unit: -unit.turns)
        for attempt in range(_BINDINGS):
            self._start, self._phases = dict(earliest), dict.fromkeys(products)
            pool = self._bind(order, [*map(Multiplier, kinds)], filling=attempt > 0)
            bindings.append(([each for each in pool if each.users], self._start, self._phases))
            if not (homeless := {u for each in pool[len(kinds) :] for u in each.users.values()}):
                break
            order.sort(key=lambda unit: unit not in homeless)
        multipliers, self._start, self._phases = min(bindings, key=lambda each: len(each[0]))
        return multipliers

    def _bind(self, order: list[Unit], pool: list[Multiplier], filling: bool) -> list[Multiplier]:
        """Each takes the first free turns that the loops can wait for, or else a new multiplier.

        With `filling`, it would rather wait than begin an empty multiplier or leave a gap.
        """
        for unit in order:
            offers = self._offers(unit, pool)
            if filling:
                offers.sort(key=partial(self._waste, unit))
            multiplier = next((each for wait, each in offers if self._try(unit, wait)), None)
            if multiplier is None:
                self._try(unit, 0)
                pool.append(multiplier := Multiplier(_tiles(unit)))
            multiplier.users |= dict.fromkeys(self._phases_of(unit, 0), unit)
        return pool

    def _offers(self, unit: Unit, pool: list[Multiplier]) -> list[tuple[int, Multiplier]]:
        """For each wait the best free multiplier: of its kind, of its block, and the fullest."""

        def appeal(multiplier: Multiplier) -> tuple[bool, bool, int, int]:
            users = multiplier.users.values()
            alike = all(_is_square(user) == _is_square(unit) for user in users)
            near = sum(user.node.block == unit.node.block for user in users)
            return bool(users), alike, near, len(users)

        offers, fitting = [], [each for each in pool if each.tiles == _tiles(unit)]
        for wait in range(self.clocks):
            phases = self._phases_of(unit, wait)
            if free := [each for each in fitting if each.users.keys().isdisjoint(phases)]:
                offers.append((wait, max(free, key=appeal)))
        return offers

    def _waste(self, unit: Unit, offer: tuple[int, Multiplier]) -> tuple[bool, int]:
        wait, multiplier = offer
        taken = {*multiplier.users, *self._phases_of(unit, wait)}
        return not multiplier.users, sum((at + 1) % self.clocks not in taken for at in taken)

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


def _needs_register(unit: Unit, feed: Feed) -> bool:
    """An earlier sample's or turn's value does, and so does one that several turns read."""
    earlier = bool(feed.samples) or feed.is_own_sum
    return earlier or (unit.turns > 1 and not feed.flows and not unit.gathers)


def _is_square(unit: Unit) -> bool:
    """Squares that share a multiplier need only one multiplexer for both operands."""
    return len(set(unit.feeds)) == 1


def _tiles(unit: Unit) -> tuple[int, ...]:
    """How many of an FPGA's multipliers each operand spans, as a signed number."""
    widths = (len(each) + (not each.shape().signed) for each in operands(unit.node))
    return tuple(sorted((ceil(width / MULTIPLIER_BITS) for width in widths), reverse=True))
