"""NumPy in the closed world. Each function stands in for the one of about the same name there."""
