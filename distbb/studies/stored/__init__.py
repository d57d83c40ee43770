"""Results and folders that were stored, read back together with their input for a page."""
