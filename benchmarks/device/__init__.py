"""The drivers against the Verilog: calibration on the device, and steps of the AGC."""
