"""What a user runs: a solve, a batch or a search for capacity, and checks of their results."""
