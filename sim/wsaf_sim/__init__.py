"""What a user does with the model and the RTL: captures, co-simulation, commands."""
