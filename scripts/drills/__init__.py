"""Drills for studies and clusters. Each prints what it saw, and fails if that is wrong."""
