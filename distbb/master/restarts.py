"""The rules for starting the tree afresh, so that its top profits from what was learnt."""

import math

_FIRST_CUTS = 40
_CUTS_GROWTH = 1.5
MOST_RESTARTS = 12
"""The limit on restarts, as cuts may never dry up and some tree must be searched to its end."""
FIRST_WINDOW = 400
_WINDOW_GROWTH = 1.5
YOUNG = 10_000
"""The number of nodes after which no stall counts, and so the most that its restarts throw away."""


class Restarts:
    """The rule that restarts on a better solution, or after enough new cuts (thesis, 5.3)."""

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
    """The rule that restarts when the gap has not halved within a growing window of nodes.

    The top of a tree is branched before anything is learnt, and a poor choice there multiplies
    all the work below it.
    """

    def __init__(self) -> None:
        self._nodes_before, self._bound_before = 0, -math.inf

    def due(self, nodes: int, bound: float, cutoff: float) -> bool:
        """Whether to restart now that `nodes` nodes have been searched in all."""
        if nodes > YOUNG or cutoff == math.inf:
            return False
        halved = cutoff - bound < (cutoff - self._bound_before) / 2
        if not halved and nodes < FIRST_WINDOW + _WINDOW_GROWTH * self._nodes_before:
            return False
        self._nodes_before, self._bound_before = nodes, bound
        return not halved
