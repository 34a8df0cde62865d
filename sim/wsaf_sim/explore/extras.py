"""The libraries that only exploring needs."""

from importlib.util import find_spec

from ..tools import ToolError


def require(*modules: str) -> None:
    """Called before the work starts, so that nobody waits for a failure."""
    for module in modules:
        if find_spec(module) is None:
            raise ToolError(f"this needs {module}; run `pip install 'wsaf[explore]'`")
