"""Names for work, made from its content: the same in every process and on every machine."""

import hashlib
import inspect
import json
import marshal
import sys
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from functools import cache, partial
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from typing import Any

import numpy as np

_PACKAGES = ("wsaf_model", "wsaf_rtl", "wsaf_sim")


def key_of(*contents: object) -> str:
    """Of numbers, text, arrays, dataclasses, top-level functions, and containers of these."""
    return _digest(json.dumps(_described(contents)).encode())


@cache
def code_key() -> str:
    """Changes with wsaf's source, with NumPy's random streams, and with Amaranth's netlists."""
    specs = filter(None, map(find_spec, _PACKAGES))
    folders = [Path(spec.origin).parent for spec in specs if spec.origin]
    files = (path for folder in folders for path in sorted(folder.rglob("*")))
    sources = [path for path in files if path.suffix in (".py", ".toml", ".v")]
    return key_of(
        np.__version__, metadata.version("amaranth"), [path.read_bytes() for path in sources]
    )


def _described(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, complex | range):
        return {"literal": repr(value)}
    if isinstance(value, bytes):
        return {"bytes": _digest(value)}
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return {"array": [value.dtype.str, value.shape, _digest(value.tobytes())]}
    if isinstance(value, list | tuple):
        return [_described(item) for item in value]
    if isinstance(value, Mapping):
        return {"mapping": sorted(json.dumps(_described(pair)) for pair in value.items())}
    if isinstance(value, partial):
        return {"partial": _described((value.func, value.args, value.keywords))}
    if inspect.ismethod(value):
        return {"method": _described((value.__self__, value.__func__))}
    if inspect.isfunction(value) and not Path(value.__code__.co_filename).is_file():
        body = marshal.dumps(value.__code__, 2)  # from a notebook, where it may be defined again
        return {"typed in": [_definition(value.__module__, value.__qualname__), _digest(body)]}
    if inspect.isfunction(value) or inspect.isclass(value):
        return {"code": _definition(value.__module__, value.__qualname__)}
    if is_dataclass(value):
        parts = [getattr(value, field.name) for field in fields(value)]
        return {"dataclass": _described((type(value), parts))}
    raise TypeError(f"a study cannot tell one {type(value).__name__} from another; use a dataclass")


@cache
def _definition(module: str, name: str) -> tuple[str, str, str]:
    """Code from outside wsaf is also known by its file, so that an edit there counts."""
    if "<" in name:
        raise TypeError(f"{name} may hide state; define it at the top of a module")
    source = b""
    if module.partition(".")[0] not in _PACKAGES:
        file = Path(getattr(sys.modules[module], "__file__", None) or "")
        source = file.read_bytes() if file.is_file() else b""
    return module, name, _digest(source)


def _digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()[:32]
