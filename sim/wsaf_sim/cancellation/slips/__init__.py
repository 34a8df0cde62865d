"""Lost samples and slipping clocks: a delay that changes within a capture. See docs/bench.md."""
