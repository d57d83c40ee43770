"""Cuts on modes, learnt from settings that failed."""
