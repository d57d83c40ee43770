"""Runs of the real master on virtual workers, for sizes of cluster that are not at hand."""
