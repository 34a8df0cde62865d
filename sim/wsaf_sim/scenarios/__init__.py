"""Scenarios from files: TOML, Touchstone duplexers and recorded Tx. See docs/scenario.md."""

from .description import Description, load_scenario

__all__ = ["Description", "load_scenario"]
