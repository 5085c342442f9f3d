"""A differential equation, from a short series."""
