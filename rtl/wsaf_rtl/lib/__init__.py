"""What the blocks are built from: numbers, steps, pipelines and delay lines."""
