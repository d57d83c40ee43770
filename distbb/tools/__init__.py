"""The private side of the command line: what `check`, `export`, `info` and `doctor` do.

The other commands call the functions that `distbb` exports, and take only `files` from here.
"""
