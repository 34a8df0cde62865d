"""An LTE or NR transceiver whose transmitter leaks into its receiver. See docs/scenario.md."""

from .carrier import SAMPLE_RATE, SUBFRAME, symbol_boundaries
from .conditions import Conditions
from .link import Link
from .scenario import Scenario
from .signals import Signals

__all__ = [
    "SAMPLE_RATE",
    "SUBFRAME",
    "Conditions",
    "Link",
    "Scenario",
    "Signals",
    "symbol_boundaries",
]
