"""Results as text: JSON, with arrays and complex numbers. Unlike a pickle, it runs no code."""

import base64
import io
import json
from typing import Any

import numpy as np


def encode(result: object) -> str:
    """Exact for every float. A tuple comes back as a list, and a mapping's keys as text."""
    return json.dumps(result, default=_to_json)


def decode(text: str) -> Any:
    return json.loads(text, object_hook=_from_json)


def _to_json(value: object) -> object:
    if isinstance(value, complex):
        return {"$complex": [value.real, value.imag]}
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, np.ndarray):
        file = io.BytesIO()
        np.save(file, value, allow_pickle=False)
        return {"$array": base64.b64encode(file.getvalue()).decode()}
    raise TypeError(f"a study cannot store a {type(value).__name__}; return numbers or arrays")


def _from_json(table: dict[str, Any]) -> object:
    if table.keys() == {"$complex"}:
        return complex(*table["$complex"])
    if table.keys() == {"$array"}:
        return np.load(io.BytesIO(base64.b64decode(table["$array"])), allow_pickle=False)
    return table
