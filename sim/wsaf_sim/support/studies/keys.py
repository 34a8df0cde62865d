"""Names for work, made from its content: the same in every process and on every machine."""

import hashlib
import inspect
import json
import sys
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import fields, is_dataclass
from functools import cache, partial
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path
from types import CodeType, FunctionType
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
        return {"typed in": [_definition(value.__module__, value.__qualname__), _typed_in(value)]}
    if inspect.isfunction(value) or inspect.isclass(value):
        return {"code": _definition(value.__module__, value.__qualname__)}
    if is_dataclass(value):
        parts = [getattr(value, field.name) for field in fields(value)]
        return {"dataclass": _described((type(value), parts))}
    raise TypeError(f"a study cannot tell one {type(value).__name__} from another; use a dataclass")


def _typed_in(function: FunctionType) -> str:
    """A function from a notebook has no file, and may be defined again under the same name."""
    defaults = function.__defaults__, function.__kwdefaults__
    with suppress(TypeError):  # an opaque default is left to its repr
        defaults = _described(defaults)
    return _digest(repr((_body(function.__code__), defaults)).encode())


def _body(code: object) -> object:
    """What compiled code does, whichever cell and line it was typed in."""
    if isinstance(code, CodeType):
        names = code.co_names, code.co_varnames, code.co_argcount, code.co_kwonlyargcount
        return code.co_code, code.co_exceptiontable, names, [*map(_body, code.co_consts)]
    return sorted(map(repr, code)) if isinstance(code, frozenset) else code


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
