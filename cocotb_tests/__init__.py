"""A bench for each block, and the stress benches of the core."""
