"""Distributed branch-and-bound for gas networks."""
