"""What a stimulus makes the core do, measured on the golden model's graph.

The benches show that the RTL gives the same integers, so the RTL reaches the same.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from wsaf_model.config import Config
from wsaf_model.fixed import Span
from wsaf_model.fixed.graph import Graph, Node, Place
from wsaf_model.machine import Machine
from wsaf_model.ports import control_codes

from .shell import probes
from .stimulus import Burst

_EVENTS = {"halve": "the limiter", "subtract": "the guard", "restart": "a restart"}
_COMPARISONS = ("less", "at_most", "equal")
_CHUNK = 1024  # samples; each has thousands of watched values

Crossings = NDArray[np.float64]
"""[end, watched value]: how often it passed that end, or else the share of the way that it came."""


class CoverageMeter:
    """Watches each point before it is quantised, and the outcome of each comparison."""

    def __init__(self, config: Config) -> None:
        self._config, graph = config, config.equations.graph
        watched = list(_watched(graph))
        stores = [
            Node("store", (node,), node.span, node.lanes, f"watched_{k}")
            for k, (_, node) in enumerate(watched)
        ]
        places = {store.place: Place(store.span, store.lanes, 1, False) for store in stores}
        watching = Graph([*graph.nodes, *stores], graph.places | places)
        self._machine = Machine(replace(config.equations, graph=watching), "fixed")
        self._places = list(places)
        self.unseen = max(probe.stage for probe in probes(config, deep=True)) + 2
        """Samples at the end of an episode, which the next reset drops from the pipeline."""

        lanes = [(of, node) for of, node in watched for _ in range(max(node.lanes, 1))]
        self._names = np.array([of.place for of, _ in lanes])
        self._is_point = np.array([of.op == "quantise" for of, _ in lanes])
        self._least, self._greatest = np.array([_fitting(of) for of, _ in lanes]).T
        low, high = np.array([(node.span.low, node.span.high) for _, node in lanes]).T
        self._possible = np.stack([low < self._least, high > self._greatest])
        limits = np.stack([np.minimum(self._least, -1), np.maximum(self._greatest, 1)])
        self._shares = self._is_point / limits
        self._ends = {
            f"{name} {end}": (side, self._names == name)
            for side, end in enumerate(("low", "high"))
            for name in dict.fromkeys(self._names[self._possible[side] & self._is_point])
        }

    def crossings(self, episode: Sequence[Burst]) -> Crossings:
        """From reset, and without the `unseen` samples."""
        self._machine.reset()
        for name, codes in episode[0].learnt.items():
            self._machine[name] = codes
        parts = [self._inputs(burst) for burst in episode]
        inputs = {n: np.concatenate([part[n] for part in parts])[: -self.unseen] for n in parts[0]}
        counts = np.zeros(self._possible.shape, np.int64)
        nearest = np.zeros(counts.shape)
        for start in range(0, len(inputs["x"]), _CHUNK):
            chunk = {name: values[start : start + _CHUNK] for name, values in inputs.items()}
            traces = self._machine.run(len(chunk["x"]), chunk, self._places)
            values = np.column_stack(list(traces.values()))
            beyond = np.stack([values < self._least, values > self._greatest])
            counts += beyond[:, 0] + (beyond[:, 1:] > beyond[:, :-1]).sum(axis=1)
            nearest = np.maximum(nearest, self._shares * [values.min(axis=0), values.max(axis=0)])
        return np.where(counts, counts, np.minimum(nearest, 0.99) * self._possible)

    def saturations(self, crossings: Crossings) -> dict[str, float]:
        """For each end of a point that its operands' ranges let it pass, its furthest element."""
        return {name: float(crossings[end].max()) for name, end in self._ends.items()}

    def coverage(self, crossings: Crossings) -> Coverage:
        reached, possible = crossings >= 1, self._possible
        points = {name: count >= 1 for name, count in self.saturations(crossings).items()}
        both_ways = reached[0] & reached[1]
        events = {
            words: bool(both_ways[self._names == name].any())
            for name, words in _EVENTS.items()
            if self._config.table[name].used
        }
        decisions = both_ways[possible[0] & possible[1] & ~self._is_point]
        return Coverage(points, events, float(decisions.mean()))

    def _inputs(self, burst: Burst) -> dict[str, NDArray[np.generic]]:
        inputs = burst.inputs()
        inputs["adapt"] = ~inputs.pop("freeze")
        controls = control_codes(self._config, burst.controls)
        return inputs | {n: np.repeat([code], len(burst), axis=0) for n, code in controls.items()}


@dataclass(frozen=True)
class Coverage:
    saturations: dict[str, bool]
    events: dict[str, bool]
    comparisons: float
    """The share that came out both ways."""

    def __str__(self) -> str:
        return ", ".join(
            [
                f"{sum(self.saturations.values())} of {len(self.saturations)} saturations",
                f"{self.comparisons:.0%} of comparisons both ways",
                *(event if met else f"not {event}" for event, met in self.events.items()),
            ]
        )


def _watched(graph: Graph) -> Iterator[tuple[Node, Node]]:
    """A node of the graph, and the value that tells what it does."""
    for node in graph.nodes:
        if node.op == "quantise" or (node.op == "store" and node.place in _EVENTS):
            yield node, node.operands[0]
        elif node.op in _COMPARISONS:
            yield node, node
        elif node.op in ("min", "max"):
            yield node, Node("less", node.operands, Span(0, 1), node.lanes)


def _fitting(node: Node) -> tuple[int, int]:
    """The least and the greatest operand that a quantiser holds. A flag passes one as 0 or 1."""
    if node.op != "quantise":
        return 1, 0
    low, high, (drop, bias, tie) = node.span.low, node.span.high, node.rounding()
    if node.bits < 0:
        return -(-low >> -node.bits), high >> -node.bits
    # Both ends border on an odd code, from which a tie rounds up.
    least, greatest = (low << drop) - bias - tie, (high + 1 << drop) - bias - tie - 1
    return max(least, -(1 << 62)), min(greatest, 1 << 62)  # no operand is wider
