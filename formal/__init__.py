"""Formal proofs of the generated Verilog, with SymbiYosys."""
