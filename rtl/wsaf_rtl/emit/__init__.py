"""The hardware as Verilog text."""
