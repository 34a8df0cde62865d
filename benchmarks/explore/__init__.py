"""Measurements of the word-length search and of its cost model."""
