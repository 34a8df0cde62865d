"""What tells one core from another, in a way that keys added later do not disturb.

The hash and the saved states of the first release name all of its keys, used or not. A later key
counts only where the core reads it and it is not at its default.
"""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import fields
from typing import Any

from .core.sizes import Sizes
from .structure import KEYS
from .table import FORMAT_NAMES, Equations

_SIZES = [f"structure.{field.name}" for field in fields(Sizes) if field.name != "formats"]
_FIRST_RELEASE = {
    "structure": "trend gain_control online_bin_gains step_control guard recovery",
    "time_constants": "tx_level bin_level bin_fast r_mean e_mean power slow_power gear guard block "
    "restart doubt",
    "formats": "x y mu tau xi rho notch bin_gain_log2 cosine u w_tap s r q_tap slope phi replica "
    "dc e slope_power norm drive mu_s w_step tau_mu q_step nu_square dq q v dw w tx_level r_mean "
    "ab_tap chord trend_slope trend e_high e_centred e_mean e_low y_energy rx_power slow_power "
    "regulariser evidence r_centred bend bend_mean dab ab bin_level bin_fast bin_size",
}
_ALWAYS = {f"{section}.{key}" for section, keys in _FIRST_RELEASE.items() for key in keys.split()}


def stated(equations: Equations, key: str) -> bool:
    """Whether a full configuration file names `key` even at its default."""
    return key in _ALWAYS or _is_used(equations, key)


def identity(equations: Equations) -> dict[str, Any]:
    structure = equations.structure
    named: dict[str, Any] = {"time_constants": {}}
    for key in [*_SIZES, *KEYS]:
        value, (section, name) = structure.value_of(key), key.split(".")
        if (
            key in _SIZES
            or key in _ALWAYS
            or (_is_used(equations, key) and value != KEYS[key].default)
        ):
            (named if section == "structure" else named[section])[name] = value
    used = (name for name in FORMAT_NAMES if equations.table[name].used)
    return named | {"formats": {name: dict(vars(structure.formats[name])) for name in used}}


def hash_of(equations: Equations) -> int:
    """32 bits of the identity, in which 1 counts as 1.0."""
    named = identity(equations)
    text = json.dumps(json.loads(json.dumps(named), parse_int=float), sort_keys=True)
    return int.from_bytes(hashlib.sha256(text.encode()).digest()[:4])


def difference(equations: Equations, other: Mapping[str, Any]) -> tuple[str, Any, Any] | None:
    """The first key that matters in which another identity differs, with its value and ours."""
    defaults = {name: key.default for name, key in KEYS.items() if name not in _ALWAYS}
    ours, theirs = (defaults | _flat(named, "structure") for named in (identity(equations), other))
    # A switch comes first, as it is the cause of the formats that come and go with it.
    for key in dict.fromkeys([*_SIZES, *KEYS, *ours, *theirs]):
        if ours.get(key) != theirs.get(key) and (key not in KEYS or _is_used(equations, key)):
            return key, theirs.get(key), ours.get(key)
    return None


def _flat(table: Mapping[str, Any], prefix: str) -> dict[str, Any]:
    flat: dict[str, Any] = {}
    for key, value in table.items():
        if isinstance(value, Mapping):
            flat |= _flat(value, key if prefix == "structure" else f"{prefix}.{key}")
        else:
            flat[f"{prefix}.{key}"] = value
    return flat


def _is_used(equations: Equations, key: str) -> bool:
    section, name = key.split(".")
    if section in ("formats", "controls"):
        return equations.table[name].used
    return key in _SIZES or key in equations.keys_read
