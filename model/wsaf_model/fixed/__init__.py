"""The fixed-point number type, and what runs the equations that are written on it."""
