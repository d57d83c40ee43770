"""Transmission problems: what is left once every arc has its mode."""
