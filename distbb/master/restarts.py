"""When to start the tree afresh, so that the root profits from what was learnt (thesis, 5.3)."""

_FIRST_CUTS = 40
_GROWTH = 1.5
MOST_RESTARTS = 12
"""Cuts and better solutions may never dry up, but some tree has to be searched to its end."""


class Restarts:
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
            self._interval *= _GROWTH
        self._count += 1
        self._cuts_before = cuts
        return True
