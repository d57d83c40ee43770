"""The master's view of one branch-and-bound tree."""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import chain

from distbb.search.frontier import Frontier
from distbb.search.problem import Node
from distbb.search.tasks import Leaf, Outcome

MOST_FAILURES = 3
"""The number of lost workers after which a piece of work is not tried again."""


class Tree:
    """Every part of a case's search space that is not closed: open, leased or given up."""

    def __init__(self, nodes: Sequence[Node] = (Node(),)) -> None:
        self.frontier = Frontier(map(Leaf, nodes))
        self.given_up: list[tuple[Node, str]] = []
        self.pruned_bound = math.inf
        """The least bound of a node that was pruned for being within the gap."""
        self._leased: dict[int, Sequence[Leaf]] = {}
        self._leased_bounds: dict[int, float] = {}
        self._given_up_bound = math.inf

    @property
    def open_bound(self) -> float:
        """The least bound of the nodes that are still to be searched."""
        return min(self.frontier.bound, min(self._leased_bounds.values(), default=math.inf))

    @property
    def bound(self) -> float:
        """A lower bound on the cost of every solution that has not been seen."""
        return min(self.open_bound, self._given_up_bound, self.pruned_bound)

    def nodes(self) -> Iterator[Node]:
        """Yield the nodes that are still to be searched, leased or not."""
        return (leaf.node for leaf in chain(*self._leased.values(), self.frontier))

    def lease(self, lease: int, count: int, avoid: Callable[[Leaf], bool]) -> tuple[Leaf, ...]:
        """Move up to `count` of the best leaves from the frontier into a lease, and return them."""
        leaves = self.frontier.take(count, avoid)
        if suspect := next((leaf for leaf in leaves if leaf.failures), None):
            # It travels alone, so that it cannot take others down with it.
            self.frontier.extend(leaf for leaf in leaves if leaf is not suspect)
            leaves = [suspect]
        self._leased[lease] = leaves
        self._leased_bounds[lease] = min(leaf.node.bound for leaf in leaves)
        return tuple(leaves)

    def holds(self, lease: int) -> bool:
        return lease in self._leased

    def is_all_in(self, lease: int) -> bool:
        """Whether this lease holds all that is left of the tree."""
        return not self.frontier and not self.given_up and self._leased.keys() == {lease}

    def settle(self, lease: int, outcome: Outcome, cutoff: float) -> None:
        """Replace the leaves of a lease by those that its outcome has left open or given up."""
        self._release(lease)
        self._reopen(outcome.leaves, cutoff)
        self.pruned_bound = min(self.pruned_bound, outcome.pruned_bound)
        for node, reason in outcome.given_up:
            self.give_up(node, reason)

    def take_back(self, lease: int, cutoff: float, fault: str | None) -> None:
        """Reopen a lease that was not worked on, or whose worker was lost through `fault`."""
        leaves = [
            leaf._replace(failures=leaf.failures + (fault is not None))
            for leaf in self._release(lease)
        ]
        self._reopen([leaf for leaf in leaves if leaf.failures < MOST_FAILURES], cutoff)
        for leaf in leaves:
            if leaf.failures >= MOST_FAILURES:
                self.give_up(leaf.node, f"{MOST_FAILURES} workers were lost on one task ({fault})")

    def give_up(self, node: Node, reason: str) -> None:
        """Set a node aside unsearched. Its bound stays in the tree's bound."""
        self.given_up.append((node, reason))
        self._given_up_bound = min(self._given_up_bound, node.bound)

    def prune(self, cutoff: float) -> None:
        self.pruned_bound = min(self.pruned_bound, self.frontier.prune(cutoff))

    def _release(self, lease: int) -> Sequence[Leaf]:
        self._leased_bounds.pop(lease, None)
        return self._leased.pop(lease, ())

    def _reopen(self, leaves: Sequence[Leaf], cutoff: float) -> None:
        self.frontier.extend(leaf for leaf in leaves if leaf.node.bound < cutoff)
        pruned = (leaf.node.bound for leaf in leaves if leaf.node.bound >= cutoff)
        self.pruned_bound = min(self.pruned_bound, min(pruned, default=math.inf))
