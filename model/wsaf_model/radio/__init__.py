"""An LTE-20 transceiver whose transmitter leaks into its receiver. See docs/scenario.md."""

from wsaf_model.radio.conditions import Conditions
from wsaf_model.radio.link import Link
from wsaf_model.radio.lte import SAMPLE_RATE, SUBFRAME, symbol_boundaries
from wsaf_model.radio.scenario import Scenario
from wsaf_model.radio.signals import Signals

__all__ = [
    "SAMPLE_RATE",
    "SUBFRAME",
    "Conditions",
    "Link",
    "Scenario",
    "Signals",
    "symbol_boundaries",
]
