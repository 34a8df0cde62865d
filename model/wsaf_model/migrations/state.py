"""A saved state of version 1, for the core that its migrated configuration gives."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..core.sizes import SPLINE_ORDERS
from ..errors import InputError
from ..table import LEARNT, Equations
from . import version_1

_CARRIED = {*LEARNT, "dc"}  # without the notch's DC, a warm start would begin with its transient


def upgraded_state(
    saved: Mapping[str, Any], cold: Mapping[str, Any], equations: Equations
) -> dict[str, Any]:
    """`cold` is what today's core saves after a reset. The caller checks that the result fits."""
    old = version_1.presets()["paper"]["structure"] | dict(saved["structure"])
    tracking = version_1.is_tracking(old)
    if tracking != equations.structure.tracking:
        law = "the tracking law" if tracking else "the paper's law"
        raise InputError(
            f"the state was saved with another structure: it had {law}; load it into the same one"
        )
    if not tracking:
        unused = (*version_1.SWITCHES, "replica_taps", "time_constants")
        structure = {key: value for key, value in old.items() if key not in unused}
        values = saved.get("values")
        if isinstance(values, Mapping):  # `clear` was queued under another name
            values = {"clear_queue": values.get("restart_queue"), **values}
        return {**saved, "structure": cold["structure"] | structure, "values": values}

    shape = version_1.tracking_shape(old)
    values, exact = dict(cold["values"]), saved.get("arithmetic") == "float"
    try:
        for name in _CARRIED & values.keys() & old["formats"].keys():
            values[name] = upgraded_codes(name, saved["values"][name], old, equations, exact)
    except (KeyError, TypeError, ValueError, AttributeError, OverflowError):
        raise InputError("the saved state lacks usable learnt values; save it again") from None
    # A block that the old core lacked starts cold, so a state of `live` suits `radio` too.
    shape = {
        k: v for k, v in shape.items() if k not in version_1.SPLINE and (v or k == "transform")
    }
    return {**saved, "structure": cold["structure"] | shape, "values": values}


def upgraded_codes(
    name: str, codes: Any, old: Mapping[str, Any], equations: Equations, exact: bool
) -> Any:
    """Those that mean the same to today's core. `old` is the structure, with its formats."""
    real = np.array(codes, float) * 2.0 ** -old["formats"][name]["frac"]
    real = _stretched(name, real, version_1.stretch(old))
    if name == "q":
        real = _resampled(real, version_1.tracking_shape(old), vars(equations.structure))
    span = equations.table[name].span
    codes = np.asarray_chkfinite(real / span.lsb)
    return codes if exact else np.rint(codes).clip(span.low, span.high).astype(np.int64)


def _resampled(q: Any, old: Mapping[str, Any], new: Mapping[str, Any]) -> Any:
    """The same control polygon, at the places along r of another spline's points."""
    then, now = (
        (np.arange(s["control_points"]) + 1 - SPLINE_ORDERS[s["spline"]] / 2) * s["knot_spacing"]
        for s in (old, new)
    )
    return np.transpose([np.interp(now, then, part) for part in q.T])


def _stretched(name: str, real: Any, factor: int) -> Any:
    """The same replica from `factor` times the r. The trend is r·(a + b·(r − 3))."""
    if name == "ab":
        a, b = real
        return np.array([(a - 3 * b) / factor + 3 * b / factor**2, b / factor**2])
    return real * np.sqrt(factor) if name == "w" else real
