"""The limits and choices that steer a search, whatever the problem."""

import math
from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Policy:
    """The settings that the master itself needs."""

    time_limit: float = 3600.0
    """The seconds that each case may take."""
    gap: float = 1e-4
    """The relative gap at which a solution counts as optimal."""
    seed: int = 0
    """The random seed. With one worker, the same seed gives the same search."""
    dive_share: float = 0.5
    """The share of the effort for dives. It falls to a fifth of this once they stop improving."""
    restarts: bool = False
    """Whether to start the tree afresh after many new cuts, and on a better solution."""
    stall_restarts: bool = True
    """Accepted from the programs and files that set it, but without effect."""
    pool: bool = True
    """Whether later cases of a batch learn from earlier ones."""
    first_try: float = 3.0
    """The effort, in estimated seconds, after which a case of a batch makes way for the next."""


def cutoff(cost: float, gap: float) -> float:
    """Return the bound from which a node cannot beat `cost` by more than `gap`."""
    return cost - gap * abs(cost) if math.isfinite(cost) else cost
