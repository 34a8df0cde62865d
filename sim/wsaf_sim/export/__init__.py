"""The folder that `wsaf generate` writes, and the vectors that its testbench plays."""
