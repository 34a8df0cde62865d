"""Runs a graph with fxpmath for all that loses bits: slow, and written by other people."""

import operator
from collections.abc import Callable
from functools import lru_cache
from typing import Any

import numpy as np
from fxpmath import Fxp
from numpy.typing import NDArray

from .formats import FXPMATH_ROUNDING, Format
from .graph import Graph, Node
from .native import Columns, Runner

_EXACT: dict[str, Callable[..., Any]] = {
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "abs": abs,
    "min": np.minimum,
    "max": np.maximum,
    "less": lambda a, b: 1 * (a < b),
    "at_most": lambda a, b: 1 * (a <= b),
    "equal": lambda a, b: 1 * (a == b),
    "and": operator.and_,
    "or": operator.or_,
    "select": np.where,
    "power": lambda n: 2**n,
    "bit_length": np.vectorize(lambda code: int(code).bit_length(), [np.int64]),
    "sum": np.sum,
    "pick": operator.getitem,
    "stack": lambda *elements: np.array(elements),
}


def interpreted(graph: Graph) -> Runner:
    def run(memory: NDArray[Any], samples: range, inputs: Columns, outputs: Columns) -> None:
        for n, time in enumerate(samples):
            for column, word in inputs:
                memory[word] = column[n]
            values: dict[Node, Any] = {}
            for node in graph.nodes:
                operands = [values[operand] for operand in node.operands]
                values[node] = _value(graph, memory, time, node, operands)
            for column, word in outputs:
                column[n] = memory[word]

    return run


def _value(graph: Graph, memory: NDArray[Any], time: int, node: Node, operands: list[Any]) -> Any:
    def at(first: int = 0, ago: int = 0) -> Any:
        place = graph.places[node.place]
        slot = (time - ago) % place.depth * place.parts + node.part
        word = graph.addresses[node.place] + slot * place.stride + first
        return np.arange(word, word + node.lanes) if node.lanes else word

    match node.op, operands:
        case "number", []:
            return np.array(node.codes) if node.lanes else np.int64(node.codes[0])
        case "matrix", [vector]:
            return vector @ np.reshape(node.codes, (-1, node.lanes))
        case "lane", [vector]:
            return vector[node.position]
        case "shift", [value]:
            return value * 2**node.bits
        case "floor", [value]:
            return _converted(value, node.bits, Format(63, 0, "floor"), True)[0]
        case "quantise", [value] if node.format:
            frac = node.format.frac + node.bits
            codes, overflowed = _converted(value, frac, node.format, node.span.signed)
            if overflowed:
                wide = Format(63, node.format.frac, node.format.rounding)
                changed = codes != _converted(value, frac, wide, True)[0]
                memory[graph.addresses[node.place] - 1] += np.count_nonzero(changed)
            return codes
        case "load", first:
            return memory[at(*first)]
        case "store", [value, *first]:
            memory[at(*first)] = value
            return value
        case "reset", [value, condition]:
            memory[at()] = np.where(condition, value, memory[at()])
            return value
        case "past", [value]:
            memory[at()] = value
            return memory[at(ago=node.position)]
        case "window", [value]:
            memory[at()] = np.r_[value, memory[at()][:-1]]
            return memory[at()]
    return _EXACT[node.op](*operands)


def _converted(codes: Any, frac: int, target: Format, signed: bool) -> tuple[Any, bool]:
    """The codes in `target`, and whether any overflowed."""
    exact, result = _number(Format(63, frac), True, "from"), _number(target, signed, "to")
    result.reset()
    result.set_val(exact.set_val(codes, raw=True))
    return np.array(result.val, np.int64)[()], result.status["overflow"] or result.status[
        "underflow"
    ]


@lru_cache(maxsize=1024)
def _number(kind: Format, signed: bool, role: str) -> Fxp:
    """Making an Fxp takes several times as long as using one."""
    rounding = FXPMATH_ROUNDING[kind.rounding]
    return Fxp(None, signed, kind.width, kind.frac, rounding=rounding, overflow=kind.overflow)
