"""What `wsaf cancel` does around the core for captures from a lab. See docs/bench.md."""
