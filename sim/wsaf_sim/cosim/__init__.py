"""Runs the generated Verilog against the golden model."""
