"""The search problem for networks."""
