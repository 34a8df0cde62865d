"""What the canceller computes: configuration, golden model, float twin and scenario."""
