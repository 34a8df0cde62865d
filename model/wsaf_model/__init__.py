"""What the canceller computes: configuration, golden model, float twin and scenario."""

from typing import TYPE_CHECKING, Any

from .calibration import Calibration, calibrate
from .config import Config
from .errors import InputError

if TYPE_CHECKING:
    from .canceller import Canceller

__all__ = ["Calibration", "Canceller", "Config", "InputError", "calibrate"]


def __getattr__(name: str) -> Any:
    """numba is slow to import, so it waits until the model is asked for."""
    if name == "Canceller":
        from .canceller import Canceller

        return Canceller
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
