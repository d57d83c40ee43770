"""When to start the tree afresh, so that its top profits from what was learnt."""

import math

_FIRST_CUTS = 40
_CUTS_GROWTH = 1.5
MOST_RESTARTS = 12
"""Cuts and better solutions may never dry up, but some tree has to be searched to its end."""
FIRST_WINDOW = 400
_WINDOW_GROWTH = 1.5
YOUNG = 10_000
"""No stall counts after this many nodes, which is thus the most that its restarts throw away."""


class Restarts:
    """Tells when there is a better solution, or enough new cuts (thesis, 5.3)."""

    def __init__(self) -> None:
        self._count = 0
        self._interval: float = _FIRST_CUTS
        self._cuts_before = 0

    def due(self, cuts: int, improved: bool) -> bool:
        """Whether to restart now that the pool has let in `cuts` cuts in all."""
        enough_cuts = cuts - self._cuts_before >= self._interval
        if self._count >= MOST_RESTARTS or not (enough_cuts or improved):
            return False
        if enough_cuts:
            self._interval *= _CUTS_GROWTH
        self._count += 1
        self._cuts_before = cuts
        return True


class Stalls:
    """Tells when the gap has not halved within a window of nodes, which grows with the search.

    The top of a tree is branched before anything is learnt, and a poor choice there multiplies
    all the work below it.
    """

    def __init__(self) -> None:
        self._nodes_before, self._bound_before = 0, -math.inf

    def due(self, nodes: int, bound: float, cutoff: float) -> bool:
        if nodes > YOUNG or cutoff == math.inf:
            return False
        halved = cutoff - bound < (cutoff - self._bound_before) / 2
        if not halved and nodes < FIRST_WINDOW + _WINDOW_GROWTH * self._nodes_before:
            return False
        self._nodes_before, self._bound_before = nodes, bound
        return not halved
