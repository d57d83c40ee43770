"""Ways to find operating points and plans early."""
