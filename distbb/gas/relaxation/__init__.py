"""Bounds for a node of the tree: propagation and a linear outer approximation."""
