"""Libraries that are installed only on request."""

from importlib import import_module
from typing import Any

from wsaf_model.errors import InputError


def optional(module: str, extra: str, purpose: str) -> Any:
    """Imports `module`, or says which extra of wsaf brings it."""
    try:
        return import_module(module)
    except (ImportError, OSError) as error:  # OSError: its shared library is missing
        raise InputError(
            f"{purpose} needs {module.partition('.')[0]}: run `pip install 'wsaf[{extra}]'`"
        ) from error
