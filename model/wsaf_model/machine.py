"""The equations with their memory, in one of three arithmetics. Everything here is in codes."""

from collections.abc import Iterable, Mapping
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .table import Equations

Arithmetic = Literal["fixed", "float", "fxpmath"]


class Machine:
    def __init__(self, equations: Equations, arithmetic: Arithmetic) -> None:
        self.equations, self.arithmetic, self.graph = equations, arithmetic, equations.graph
        self.floats = arithmetic == "float"
        self.signals = dict.fromkeys(name for name in equations.table if name in self.graph.places)
        self._memory = self.graph.allocate(np.float64 if self.floats else np.int64)
        self._time = 0
        self.reset()

    def reset(self) -> None:
        """Of the state; the controls and the overflow counts stay."""
        for name in self.carried():
            self[name] = 0
        for name, (real, *imaginary) in self.equations.starts.items():
            values = real.node.unrounded if self.floats else real.node.codes
            self[name] = np.outer(values, [1, 0]) if imaginary else values

    def carried(self) -> list[str]:
        """All that later samples depend on."""
        return [name for name, place in self.graph.places.items() if place.carried]

    def __getitem__(self, name: str) -> NDArray[Any]:
        return np.asarray(self._memory[self.graph.words(name, self._time)])

    def __setitem__(self, name: str, codes: ArrayLike) -> None:
        self._memory[self.graph.words(name, self._time)] = codes

    def overflows(self, name: str) -> NDArray[Any]:
        """A view of the one word that counts them."""
        return self._memory[self.graph.addresses[name] - 1 :][:1]

    def run(
        self, samples: int, inputs: Mapping[str, ArrayLike], signals: Iterable[str]
    ) -> dict[str, NDArray[Any]]:
        """An input has a value for every sample, or one number for all. Gives the `signals`."""
        number, given = self._memory.dtype, {}
        for name, values in inputs.items():
            if np.ndim(values):
                given[name] = np.require(values, number, ["C", "A"])
            elif samples:
                self[name] = values
        shapes = {name: self.graph.places[name].shape for name in signals}
        traces = {name: np.empty((samples, *shape), number) for name, shape in shapes.items()}
        if samples:
            if self.arithmetic == "fxpmath":
                from .fixed.oracle import interpreted

                run = interpreted(self.graph)
            else:
                from .fixed.native import compiled  # LLVM is slow to import

                run = compiled(self.graph, self.floats)
            span = range(self._time, self._time + samples)
            run(self._memory, span, self._columns(given, samples), self._columns(traces, samples))
            self._time = span.stop
        return traces

    def _columns(
        self, arrays: Mapping[str, NDArray[Any]], samples: int
    ) -> list[tuple[NDArray[Any], int]]:
        return [
            pair
            for name, array in arrays.items()
            for pair in zip(
                array.reshape(samples, -1).T, self.graph.words(name).ravel().tolist(), strict=True
            )
        ]
