"""The nodes of the search tree: bounding, subproblems and branching."""
