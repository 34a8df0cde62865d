"""The canceller as Amaranth hardware."""
