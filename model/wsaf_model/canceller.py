"""The streaming canceller: golden model, float twin or fxpmath oracle."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import checks, ports, state
from .config import Config
from .errors import InputError
from .machine import Arithmetic, Machine
from .structure import LEARNT

__all__ = ["Arithmetic", "Canceller"]


class Canceller:
    """The core, from reset. Any chunking of the input gives the same output.

    There is no latency here: output n belongs to input n. The RTL gives the same integers, a fixed
    number of samples later.
    """

    def __init__(self, config: Config | None = None, arithmetic: Arithmetic = "fixed") -> None:
        checks.choice("arithmetic", arithmetic, get_args(Arithmetic))
        self.config = config or Config.preset()
        if not isinstance(self.config, Config):
            raise checks.refuse("config", config, "a Config, such as Config.preset('live')")
        self._arithmetic = arithmetic
        self._machine = Machine(self.config.equations, arithmetic)
        self.set_controls()

    def reset(self) -> None:
        """Back to the cold start. The controls and the overflow counts stay."""
        self._machine.reset()

    def set_controls(self, **changes: Any) -> None:
        """Changes `Controls` by name, from the next sample on."""
        checks.known_keys("controls.", changes, list(vars(self.config.controls)))
        if changes:
            self.config = self.config.replace(**changes)
        if self._exact:
            for name, value in ports.control_values(self.config).items():
                self._machine[name] = np.divide(value, self.config.table[name].span.lsb)
        else:
            for name, codes in ports.control_codes(self.config).items():
                self._machine[name] = codes

    def process(
        self, x: ArrayLike, y: ArrayLike, freeze: ArrayLike = False, **flags: ArrayLike
    ) -> ports.Samples:
        """The output for complex Tx and Rx samples, which are in the units of the ports.

        `freeze`, and the flags `bypass` and `clear`, are each one value or one for every sample.
        """
        return self.trace(x, y, freeze, signals=["out"], **flags)["out"]

    def process_codes(
        self, x: ArrayLike, y: ArrayLike, freeze: ArrayLike = False, **flags: ArrayLike
    ) -> NDArray[Any]:
        """As `process`, on the ports' integers, as [sample, part]."""
        return self.trace_codes(x, y, freeze, signals=["out"], **flags)["out"]

    def trace(
        self,
        x: ArrayLike,
        y: ArrayLike,
        freeze: ArrayLike = False,
        *,
        signals: Iterable[str],
        **flags: ArrayLike,
    ) -> dict[str, NDArray[Any]]:
        """As `process`, but gives the named signals' values at each sample."""
        x, y = self._encode(x, "x"), self._encode(y, "y")
        codes = self.trace_codes(x, y, freeze, signals=signals, **flags)
        return {name: ports.decode(code, self.config.table[name]) for name, code in codes.items()}

    def trace_codes(
        self,
        x: ArrayLike,
        y: ArrayLike,
        freeze: ArrayLike = False,
        *,
        signals: Iterable[str],
        bypass: ArrayLike = False,
        clear: ArrayLike = False,
    ) -> dict[str, NDArray[Any]]:
        """As `trace`, on integer codes. A complex value is a last axis of two."""
        x, y, signals = np.asarray(x), np.asarray(y), list(signals)
        self._check(x, y, freeze, bypass, clear)
        for name in signals:
            checks.choice("the signal", name, self._machine.signals)
        given = {"adapt": np.logical_not(freeze), "bypass": bypass, "clear": clear}
        flags = {
            name: np.asarray(flag, bool).ravel() if np.ndim(flag) else bool(flag)
            for name, flag in given.items()
        }
        return self._machine.run(len(x), {"x": x, "y": y, **flags}, signals)

    def load_learnt(self, **codes: ArrayLike) -> None:
        """Replaces learnt states, such as w and q, in codes, as the core's `load` does."""
        table = self.config.table
        checks.known_keys("", codes, [name for name in LEARNT if table[name].used])
        for name, values in codes.items():
            if np.asarray(values, object).shape != table[name].shape:
                raise InputError(f"{name} must have the shape {table[name].shape}")
            if not self._exact:
                state.check_codes(name, np.asarray(values), table[name].span)
        for name, values in codes.items():
            self._machine[name] = values

    @property
    def weights(self) -> ports.Samples:
        """w, which weighs the bins of the transform."""
        return ports.decode(self._machine["w"], self.config.table["w"])

    @property
    def control_points(self) -> ports.Samples:
        return ports.decode(self._machine["q"], self.config.table["q"])

    @property
    def overflows(self) -> dict[str, int]:
        """For each input and point, how many real values have saturated (or wrapped)."""
        return {
            name: int(self._machine.overflows(name)[0])
            for name, row in self.config.table.items()
            if row.used and row.entry.kind in ("input", "point")
        }

    def save_state(self) -> dict[str, Any]:
        """All that later output depends on, apart from the controls, ready for JSON."""
        return state.save(self._machine)

    def load_state(self, saved: Mapping[str, Any]) -> None:
        """Continues where a canceller of the same structure and arithmetic was saved."""
        state.load(self._machine, saved)

    @property
    def _exact(self) -> bool:
        return self._arithmetic == "float"

    def _encode(self, samples: ArrayLike, name: str) -> NDArray[Any]:
        row = self.config.table[name]
        codes: NDArray[Any]
        if self._exact:
            parts = codes = ports.in_lsbs(samples, row)
            if row.entry.clamps and self.config.structure.has_additions:
                codes = parts.clip(row.span.low, row.span.high)
            overflows = int(np.count_nonzero(codes != parts))
        else:
            codes, overflows = ports.encode(samples, row)
        self._machine.overflows(name)[0] += overflows
        return codes

    def _check(self, x: NDArray[Any], y: NDArray[Any], *flags: ArrayLike) -> None:
        lengths = (
            {len(x), len(y), *(np.size(flag) for flag in flags if np.ndim(flag))}
            if x.ndim and y.ndim
            else {}
        )
        if len(lengths) != 1 or x.shape[1:] != (2,) or y.shape[1:] != (2,):
            raise InputError(
                f"x and y have the shapes {x.shape} and {y.shape}; "
                "give them, and any flag that is an array, the same number of samples"
            )
        for name, codes in (("x", x), ("y", y)):
            if not self._exact:
                state.check_codes(name, codes, self.config.table[name].span)
