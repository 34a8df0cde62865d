"""Synthesis, place and route, and the simulation of the netlist."""
