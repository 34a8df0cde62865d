"""What a user does with the model and the RTL: captures, co-simulation, commands."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .cancellation.cancelling import Cancellation, cancel

__all__ = ["Cancellation", "cancel"]


def __getattr__(name: str) -> Any:
    """Imports wait, so that the command is ready for Ctrl-C before the slow ones begin."""
    if name in __all__:
        from .cancellation import cancelling

        return getattr(cancelling, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
