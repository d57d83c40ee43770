"""One plan for many nominations."""
