"""The canceller's state as a versioned dictionary that does not depend on the memory layout."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .config import Config
from .core.records import QUEUED, Record, window
from .errors import InputError
from .fixed.formats import Span

VERSION = 1
_INDICES = (
    "index_queue",
    "rescale_queue",
    "age",
    "rx_exponent",
    "rx_exponent_queue",
)  # even in floats


def check_codes(name: str, codes: NDArray[Any], span: Span) -> None:
    if codes.size and (
        codes.dtype.kind not in "iu" or codes.min() < span.low or codes.max() > span.high
    ):
        raise InputError(f"{name} must hold integers from {span.low} to {span.high}")


def save(z: Record, config: Config) -> dict[str, Any]:
    oldest = int(z.slot[0])
    values = {
        name: (np.roll(view, -oldest, 0) if name.endswith("_queue") else view).tolist()
        for name, (view, _) in _views(z, config).items()
    }
    return {"version": VERSION, **_identity(z, config), "values": values}


def load(z: Record, config: Config, saved: Mapping[str, Any]) -> None:
    if not isinstance(saved, Mapping) or saved.get("version") != VERSION:
        raise InputError(f"this is no saved state of version {VERSION}; use what save_state gave")
    for key, value in _identity(z, config).items():
        if saved.get(key) != value:
            raise InputError(f"the state was saved with another {key}; load it into the same one")
    views, checked = _views(z, config), {}
    for name, (view, span) in views.items():
        try:
            checked[name] = values = np.array(saved["values"][name])
        except (KeyError, TypeError, ValueError):
            raise InputError(f"the saved state has no usable {name}; save it again") from None
        if values.shape != view.shape or values.dtype.kind not in "if":
            raise InputError(f"the saved {name} must be numbers of the shape {view.shape}")
        if view.dtype.kind == "i":
            check_codes(f"the saved {name}", values, span)
        elif name in _INDICES and not ((values >= 0) & (values <= span.high)).all():
            raise InputError(f"the saved {name} must hold numbers from 0 to {span.high}")
    for name, values in checked.items():
        views[name][0][...] = values
    z.slot[0] = 0


def _identity(z: Record, config: Config) -> dict[str, Any]:
    """The structure, with only those formats that it uses."""
    structure = asdict(config.structure)
    structure["formats"] = {
        name: given for name, given in structure["formats"].items() if config.table[name].used
    }
    return {"arithmetic": "float" if z.w.dtype.kind == "f" else "fixed", "structure": structure}


def _views(z: Record, config: Config) -> dict[str, tuple[NDArray[Any], Span]]:
    """Each part of the state, with the range of its values."""
    table, structure = config.table, config.structure
    views = {
        name: (window(z[name][0, ...], row), row.span)
        for name, row in table.items()
        if row.used and row.entry.carried
    }
    for name in QUEUED:
        if table[name].used:
            queue = z[f"{name}_queue"][0, : structure.k_g]
            views[f"{name}_queue"] = window(queue, table[name]), table[name].span
    views["line"] = z.line[0, :, : structure.taps].T, table["x"].span
    return views
