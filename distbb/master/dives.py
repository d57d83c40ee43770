"""When to dive instead of searching the tree."""

from distbb.master.tree import STRIKES
from distbb.search.tasks import Dive, Outcome

_DECAY = 0.8
_LEAST_OF_SHARE = 0.2
_MOST_TICKETS = 64
_HOPELESS_AFTER = 200


class Dives:
    """Effort on the tree earns credit, and dives spend it."""

    def __init__(self, share: float) -> None:
        self.next_ticket = 0
        self.useful = share > 0
        self._share = share
        self._returned: list[int] = []
        self._credit = 0.0
        self._done = 0
        self._effort = 0.0
        self._fruitless = 0
        self._strikes = 0

    @property
    def due(self) -> bool:
        return self.useful and self._credit > 0

    @property
    def promising(self) -> bool:
        """Whether to go on for their sake once the tree has nothing left to offer."""
        return self.useful and self._fruitless < _HOPELESS_AFTER

    def earn(self, tree_effort: float, has_solution: bool) -> None:
        share = self._share
        if has_solution:
            share *= max(_DECAY**self._fruitless, _LEAST_OF_SHARE)
        self._credit += tree_effort * share / (1 - share)

    def start(self, budget: float, spare: bool) -> Dive:
        """A worker that is `spare` has nothing else to do, so its dives run up no debt."""
        count = int(budget * self._done / self._effort) if self._done else 1
        tickets = tuple(self._ticket() for _ in range(min(max(count, 1), _MOST_TICKETS)))
        self._credit -= min(budget, max(self._credit, 0.0)) if spare else budget
        return Dive(tickets, budget)

    def finish(self, dive: Dive, outcome: Outcome, spare: bool) -> None:
        if not spare:
            self._credit += dive.budget - outcome.effort
        self._done += outcome.dives
        self._effort += outcome.effort
        self._fruitless += outcome.dives
        self._returned += reversed(outcome.unused_tickets)
        self.useful &= not outcome.dives_exhausted

    def improved(self) -> None:
        self._fruitless = 0

    def strike(self) -> None:
        self._strikes += 1
        self.useful &= self._strikes < STRIKES

    def _ticket(self) -> int:
        if self._returned:
            return self._returned.pop()
        self.next_ticket += 1
        return self.next_ticket - 1
