"""The counts and the history of a search."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from distbb.search.tasks import Outcome

_HISTORY_STEP = 1.03


@dataclass
class Statistics:
    """The counts, history of bound and cost, and warnings that one case has gathered."""

    counts: Counter[str] = field(default_factory=lambda: Counter(tree_nodes=0, dives=0, restarts=0))
    nodes_by_worker: Counter[str] = field(default_factory=Counter)
    history: list[tuple[float, float, float]] = field(default_factory=list)
    warnings: dict[str, None] = field(default_factory=dict)

    def add(self, worker: str, outcome: Outcome) -> None:
        """Add the counts and warnings of a task."""
        self.counts.update(outcome.counts)
        self.counts["dives"] += outcome.dives
        if outcome.nodes:
            self.counts["tree_nodes"] += outcome.nodes
            self.nodes_by_worker[worker] += outcome.nodes
        self.warnings.update(dict.fromkeys(outcome.warnings))

    def note(self, seconds: float, bound: float, cost: float) -> None:
        """Add a point to the history.

        Every new cost is kept, but new bounds ever more rarely, so that the history stays short.
        """
        if self.history and self.history[-1][1:] == (bound, cost):
            return
        if len(self.history) > 1:
            before, last = self.history[-2:]
            if before[2] == last[2] and last[0] < _HISTORY_STEP * before[0]:
                self.history.pop()
        self.history.append((seconds, bound, cost))

    def as_dict(self) -> dict[str, Any]:
        return {**self.counts, "tree_nodes_by_worker": dict(self.nodes_by_worker)}
