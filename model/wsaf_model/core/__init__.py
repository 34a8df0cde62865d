"""The golden model and its float twin, block by block."""
