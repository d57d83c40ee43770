"""What a user runs: one nomination, a batch of them, or the search for a capacity."""
