"""An example SoC for the ULX3S, which calibrates the canceller by itself. See docs/soc.md."""
