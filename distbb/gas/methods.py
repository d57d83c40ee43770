"""A switch or a setting for each method."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Methods:
    """Settings change how long the search takes, never its verdict."""

    reduction: bool = True
    """Fold trees and merge chains before the search."""
    benders_cuts: bool = True
    """Learn improved Benders cuts from failed settings; without, only no-good cuts."""
    infeasibility_milp: bool = True
    """Try to prove an active subproblem infeasible before branching on flows."""
