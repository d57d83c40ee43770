"""What master and workers agree on."""
