"""Runs the blocks on nets, and so takes down their graph."""

import operator
from collections.abc import Iterable, Mapping, Sequence
from itertools import product
from math import prod
from typing import Any

from amaranth import Const, Shape

from wsaf_model.config import Config

from ..lib.block import Block
from ..lib.layouts import part_shape
from ..lib.nets import Bits, Net
from ..lib.pipeline import Pipeline
from ..lib.schedule import Schedule
from .costs import is_wiring
from .graph import Constant, Edge, Element, Graph, Node, copy

INPUTS = "inputs"
"""The block of the nodes that stand for the core's inputs."""
_BY_TAP = ("taps", "replica_taps", "updated_bins")


class _Tap(Net):
    """A node, so many samples ago."""

    def __init__(self, node: Node, samples: int = 0) -> None:
        super().__init__(node.shape, copy)
        self.edge = Edge(node, samples)


def trace(config: Config, blocks: Iterable[type[Block]], schedule: Schedule) -> Graph:
    tracer = _Tracer(config)
    for block in blocks:
        tracer.block = block.name
        block(config).build(Pipeline(config, schedule, block.signals(config), tracer))
    return tracer.graph()


class _Tracer:
    """The `Fabric` of all blocks."""

    def __init__(self, config: Config) -> None:
        self.block = INPUTS
        self._table = config.table
        self._groups = config.structure.taps // config.structure.updated_bins
        self._nodes: list[Node] = []
        self._signals: dict[str, list[Node]] = {}
        self._edges: dict[int, tuple[Net, Edge]] = {}
        self._made: dict[Any, Node] = {}
        self._one = self._wire("begun", Const(1))

    def read(self, name: str, delay: int) -> list[Bits]:
        nodes = self._signal(name)
        if not self._is_learnt(name):
            return [_Tap(node, delay) for node in nodes]
        states = [_Tap(node, 1) for node in nodes]
        return [self.wire(f"{name}_seen", state, delay) if delay else state for state in states]

    def drive(self, name: str, parts: Mapping[str, Bits]) -> list[Bits]:
        for node, (label, bits) in zip(self._signal(name), parts.items(), strict=True):
            node.label, node.block = label, self.block
            node.inputs = [self._edge(bits, node)]
            self._nodes.append(node)
        return self.read(name, 0)

    def wire(self, label: str, bits: Bits, delay: int = 0) -> Bits:
        if isinstance(bits, _Tap) and not bits.edge.node.init and not bits.edge.node.learnt:
            return _Tap(bits.edge.node, bits.edge.samples + delay)
        return _Tap(self._wire(label, bits), delay)

    def once(self, label: str, bits: Bits) -> Bits:
        return bits

    def begun(self, delay: int) -> Bits:
        return _Tap(self._one, delay)

    def by_tap(self, label: str, taps: Sequence[Sequence[Bits]]) -> list[Bits]:
        family, marked = f"{label}_{len(self._nodes)}", []
        for k, tap in enumerate(taps):
            for part, bits in enumerate(tap):
                node = self._wire(f"{label}_{k}_{part}", bits)
                node.element = Element(family, len(taps), k, part)
                marked.append(_Tap(node))
        return list(marked)

    def as_taps(self, names: Sequence[str]) -> None:
        for k, name in enumerate(names):
            self._signal(name)[0].element = Element(names[0], len(names), k, None)

    def sum_of_turns(self, label: str, turns: Sequence[Bits], shape: Shape) -> Bits | None:
        if len(turns) == 1:
            return None
        family, so_far = f"{label}_{len(self._nodes)}", Const(0)
        for turn, bits in enumerate(turns):
            node = Node(f"{label}_to_{turn}", self.block, shape, operator.add, (None, None))
            node.inputs = [self._edge(so_far, node), self._edge(bits, node)]
            node.element, node.accumulates = Element(family, len(turns), turn, None), True
            self._nodes.append(node)
            so_far = _Tap(node)
        return so_far

    def registers(self, name: str, starts: Mapping[str, int]) -> list[Bits]:
        nodes = self._signal(name)
        if not self._is_learnt(name):
            elements = [node.element for node in nodes if node.element]
            lasts = (each._replace(family=f"{each.family}_last") for each in elements)
            nodes = [Node(name, self.block, nodes[0].shape, element=last) for last in lasts]
        for node, (label, init) in zip(nodes, starts.items(), strict=True):
            node.label, node.block, node.init = label, self.block, init
        return [_Tap(node, 1) for node in nodes]

    def store(self, register: _Tap, value: Bits, only_if: Bits | None = None) -> None:
        node = register.edge.node
        if node.learnt:
            condition = Const(1) if only_if is None else only_if
            node.inputs += [self._edge(condition, node), self._edge(value, node)]
        else:
            node.inputs = [self._edge(value, node)]
            self._nodes.append(node)

    def make_learnt(self, name: str, registers: Sequence[_Tap], restart: Bits) -> None:
        for register in registers:
            node = register.edge.node
            self.store(register, Const(node.init, node.shape), restart)
            self._nodes.append(node)

    def graph(self) -> Graph:
        """What no block drives is an input of the core."""
        inputs = []
        for name, nodes in self._signals.items():
            for k, node in enumerate(nodes):
                if not node.inputs:
                    node.label += "" if len(nodes) == 1 else f"_{k}"
                    node.port = name, k
                    inputs.append(node)
        ports = (
            name
            for name, nodes in self._signals.items()
            if name == "out" or nodes[0].port or self._table[name].entry.register
        )
        return Graph([*inputs, *self._nodes], self._signals, frozenset(ports))

    def _is_learnt(self, name: str) -> bool:
        register = self._table[name].entry.register
        return register is not None and register.kind == "state"

    def _signal(self, name: str) -> list[Node]:
        if name not in self._signals:
            self._signals[name] = self._parts(name)
            if self._is_learnt(name):
                for k, node in enumerate(self._signals[name]):
                    node.learnt, node.port = True, (name, k)
        return self._signals[name]

    def _parts(self, name: str) -> list[Node]:
        row = self._table[name]
        parts = (0, 1) if row.entry.complex else (None,)
        count = prod(row.shape) // len(parts)
        taps = count if row.entry.count in _BY_TAP else 0
        groups = self._groups if row.entry.count == "taps" else 1
        return [
            Node(name, INPUTS, part_shape(row), element=Element(name, taps, k, part, groups))
            for k, part in product(range(count), parts)
        ]

    def _wire(self, label: str, bits: Bits) -> Node:
        node = Node(label, self.block, bits.shape())
        node.inputs = [self._edge(bits, node)]
        self._nodes.append(node)
        return node

    def _edge(self, bits: Bits, served: Node) -> Edge:
        """Makes the nodes that `bits` still lacks. Equal operations are made once."""
        if isinstance(bits, _Tap):
            return bits.edge
        if not isinstance(bits, Net):
            return Edge(self._node(served, bits.shape(), copy, (Constant(bits),), []))
        if id(bits) not in self._edges:
            operands = bits.operands
            pattern = tuple(None if isinstance(o, Net) else Constant(o) for o in operands)
            inputs = [self._edge(each, served) for each in operands if isinstance(each, Net)]
            if is_wiring(bits.operation, pattern):
                edge = inputs[0]._replace(view=(*inputs[0].view, (bits.operation, pattern)))
            else:
                edge = Edge(self._node(served, bits.shape(), bits.operation, pattern, inputs))
            self._edges[id(bits)] = bits, edge  # which keeps its id from being used again
        return self._edges[id(bits)][1]

    def _node(
        self, served: Node, shape: Shape, operation: Any, pattern: Any, inputs: list[Edge]
    ) -> Node:
        key = self.block, operation, pattern, *inputs
        if key not in self._made:
            node = Node(served.label, self.block, shape, operation, pattern, inputs, named=False)
            self._made[key] = node
            self._nodes.append(node)
        return self._made[key]
