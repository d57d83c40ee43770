"""Real compressor stations: their machines, true diagrams and linear operating ranges."""
