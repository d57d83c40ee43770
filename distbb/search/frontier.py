"""Open nodes in the order of search: best bound first, and depth first among equals."""

import heapq
import math
from collections.abc import Callable, Iterable, Iterator

from distbb.search.tasks import Leaf


class Frontier:
    """A priority queue of open nodes."""

    def __init__(self, leaves: Iterable[Leaf] = ()) -> None:
        self._heap: list[tuple[float, int, int, Leaf]] = []
        self._pushed = 0
        self.extend(leaves)

    def __len__(self) -> int:
        return len(self._heap)

    def __iter__(self) -> Iterator[Leaf]:
        return (entry[-1] for entry in sorted(self._heap))

    @property
    def bound(self) -> float:
        """The least bound of an open node, or infinity if there is none."""
        return self._heap[0][0] if self._heap else math.inf

    def extend(self, leaves: Iterable[Leaf]) -> None:
        """Add leaves, which among equals come out next, in the order given."""
        for leaf in reversed(list(leaves)):
            self._pushed += 1
            heapq.heappush(self._heap, (leaf.node.bound, -leaf.node.depth, -self._pushed, leaf))

    def pop(self) -> Leaf:
        """Remove and return the best leaf."""
        return heapq.heappop(self._heap)[-1]

    def take(self, count: int, avoid: Callable[[Leaf], bool]) -> list[Leaf]:
        """Remove and return `count` of the best leaves, passing over a few that `avoid` marks."""
        best = [self.pop() for _ in range(min(2 * count, len(self)))]
        best.sort(key=avoid)
        self.extend(best[count:])
        return best[:count]

    def prune(self, cutoff: float) -> float:
        """Drop the leaves that reach `cutoff`, and return the least of their bounds."""
        least = min((entry[0] for entry in self._heap if entry[0] >= cutoff), default=math.inf)
        self._heap = [entry for entry in self._heap if entry[0] < cutoff]
        heapq.heapify(self._heap)
        return least
