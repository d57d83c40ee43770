"""The rule for starting the tree afresh, so that its top profits from what was learnt."""

_FIRST_CUTS = 40
_CUTS_GROWTH = 1.5
MOST_RESTARTS = 12
"""The limit on restarts, as cuts may never dry up and some tree must be searched to its end."""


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
