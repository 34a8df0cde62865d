"""What the canceller computes: configuration, golden model, float twin and scenario."""

from .calibration import Calibration, calibrate
from .canceller import Canceller
from .config import Config
from .errors import InputError

__all__ = ["Calibration", "Canceller", "Config", "InputError", "calibrate"]
