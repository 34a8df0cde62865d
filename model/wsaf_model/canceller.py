"""The streaming canceller: golden model, float twin or fxpmath oracle."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Literal, get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray

from . import checks, constants, ports, state
from .config import Config
from .core import loop, records
from .core.records import RE
from .errors import InputError
from .table import LEARNT

Arithmetic = Literal["fixed", "float", "fxpmath"]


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
        self._exact = arithmetic == "float"
        self._number = np.float64 if self._exact else np.int64
        self._core = records.allocate(self._number, self.config.structure.taps)
        self._f, self._z = self._core.f, self._core.z
        self._flat = np.asarray(self._z).view(self._number)
        layout = records.signal_dtype(np.int64, self.config.structure.taps)
        self._numbered = np.arange(len(self._flat)).view(layout)
        self._traceable = dict.fromkeys(n for n in records.RULED if self.config.table[n].used)
        self._load_structure()
        self.reset()

    def reset(self) -> None:
        """Back to the cold start. The controls and the overflow counts stay."""
        self._flat[:] = 0
        self._field("w")[:, RE] = self._f[0].start
        if self.config.structure.online_bin_gains:
            self._field("bin_level")[:] = self._constant(constants.BIN_START, "bin_level")
        self.set_controls()

    def set_controls(self, **changes: Any) -> None:
        """Changes `Controls` by name, from the next sample on."""
        checks.known_keys("controls.", changes, list(vars(self.config.controls)))
        if changes:
            self.config = self.config.replace(**changes)
        for name, value in ports.control_values(self.config).items():
            self._field(name)[...] = self._constant(value, name)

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
        inputs = self._checked(np.asarray(x), np.asarray(y), freeze, bypass, clear)
        places = {name: self._places(name) for name in signals}
        columns = np.concatenate([np.zeros(0, np.int64), *(p.ravel() for p in places.values())])
        trace = np.empty((len(inputs[0]), len(columns)), self._number)
        if self._arithmetic == "fxpmath":
            loop.run(self._core, inputs, (self._flat, columns, trace))
        else:
            loop.compiled_run()(np.asarray(self._core), inputs, (self._flat, columns, trace))
        parts = np.split(trace, np.cumsum([p.size for p in places.values()]), axis=1)
        return {
            name: part.reshape(len(trace), *place.shape)
            for (name, place), part in zip(places.items(), parts, strict=False)
        }

    def load_learnt(self, **codes: ArrayLike) -> None:
        """Replaces any of w, q and ab, in codes, as the core's `load` does."""
        table = self.config.table
        checks.known_keys("", codes, [name for name in LEARNT if table[name].used])
        for name, values in codes.items():
            if np.asarray(values, object).shape != table[name].shape:
                raise InputError(f"{name} must have the shape {table[name].shape}")
            if not self._exact:
                state.check_codes(name, np.asarray(values), table[name].span)
        for name, values in codes.items():
            self._field(name)[...] = values

    @property
    def weights(self) -> ports.Samples:
        """w, which weighs the bins of the transform."""
        return ports.decode(self._field("w"), self.config.table["w"])

    @property
    def control_points(self) -> ports.Samples:
        return ports.decode(self._field("q"), self.config.table["q"])

    @property
    def overflows(self) -> dict[str, int]:
        """For each input and point, how many real values have saturated (or wrapped)."""
        return {
            name: int(self._f[name]["overflows"][0])
            for name, row in self.config.table.items()
            if row.used and row.entry.kind in ("input", "point")
        }

    def save_state(self) -> dict[str, Any]:
        """All that later output depends on, apart from the controls, ready for JSON."""
        return state.save(self._z, self.config)

    def load_state(self, saved: Mapping[str, Any]) -> None:
        """Continues where a canceller of the same structure and arithmetic was saved."""
        state.load(self._z, self.config, saved)

    def _load_structure(self) -> None:
        structure, f = self.config.structure, self._f[0]
        for name in ("order", "segments", "k_g"):
            f[name] = getattr(structure, name)
        for name in records.RULED:
            row = self.config.table[name]
            f[name] = records.rule(row, row.entry.clamps and structure.has_additions)
        for name in records.OPTIONS:
            f.has[name] = getattr(structure, name)
        f.time = tuple(vars(structure.time_constants).values())
        f.start[:] = self._constant(constants.start_weights(structure), "w")
        f.rescale_factors[:] = constants.RESCALE_FACTORS
        f.basis[:, : structure.order] = constants.DOUBLED_BASIS[structure.order]
        f.matrix.T[:] = (
            constants.transform_matrix(structure) / self.config.table["cosine"].span.lsb
            if self._exact
            else constants.cosine_codes(structure)
        )

    def _field(self, name: str) -> NDArray[Any]:
        return records.window(self._z[name][0, ...], self.config.table[name])

    def _places(self, name: str) -> NDArray[np.int64]:
        """Where in `_flat` a signal's numbers are."""
        checks.choice("the signal", name, self._traceable)
        return records.window(self._numbered[name][0, ...], self.config.table[name])

    def _encode(self, samples: ArrayLike, name: str) -> NDArray[Any]:
        if self._exact:
            rule = self._f[0][name]
            parts = ports.in_lsbs(samples, self.config.table[name])
            limited: NDArray[Any] = parts.clip(float(rule.twin_low), float(rule.twin_high))
            rule.overflows += np.count_nonzero(limited != parts)
            return limited
        codes, overflows = ports.encode(samples, self.config.table[name])
        self._f[name]["overflows"] += overflows
        return codes

    def _constant(self, value: ArrayLike, name: str) -> NDArray[Any]:
        row = self.config.table[name]
        if self._exact:
            return np.asarray(np.divide(value, row.span.lsb))
        return constants.to_codes(value, row.format, signed=row.span.signed)

    def _checked(
        self, x: NDArray[Any], y: NDArray[Any], *flags: ArrayLike
    ) -> tuple[NDArray[Any], ...]:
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
        x, y = (np.require(codes, self._number, ["C", "W"]) for codes in (x, y))
        return x, y, *(np.full(len(x), np.ravel(flag), bool) for flag in flags)
