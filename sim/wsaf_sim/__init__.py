"""What a user does with the model and the RTL: captures, co-simulation, commands."""

from .cancellation import Cancellation, cancel

__all__ = ["Cancellation", "cancel"]
