"""The shared pool as one worker uses it: bounds for every node, and cuts added when violated."""

from collections.abc import Sequence

import numpy as np

from distbb.gas.model.rows import NO_ROWS, Rows, stack
from distbb.gas.model.tables import Domain, Floats, Ints
from distbb.search.problem import Cut

MOST_AT_ONCE = 10


class PoolView:
    """One worker's view of the cut pool: global bounds, and cuts as rows."""

    def __init__(self, domain: Domain) -> None:
        self.domain = domain
        """The global bounds, which hold every solution that beats the incumbent."""
        self.rows = NO_ROWS
        """The rows of all cuts ever seen, as warm starts refer to them by position."""
        self.cuts: list[Cut] = []
        self._position: dict[Cut, int] = {}
        self._seen: Sequence[Cut] = ()
        self._pooled = np.zeros(0, np.int64)
        self._pooled_rows = NO_ROWS

    def update(self, pool: Sequence[Cut]) -> None:
        """Catch up with the cuts that are in the pool now."""
        if pool is self._seen:
            return
        self._seen, pooled, new = pool, [], []
        for cut in pool:
            if len(cut.columns) == 1:
                self._bound(cut.columns[0], cut.coefficients[0], cut.lower)
                continue
            if cut not in self._position:
                self._position[cut] = len(self.cuts)
                self.cuts.append(cut)
                new.append(_row(cut))
            pooled.append(self._position[cut])
        self.rows = stack(self.rows, *new)
        self._pooled = np.array(pooled, np.int64)
        self._pooled_rows = self.rows.take(self._pooled)

    def violated(self, point: Floats) -> Ints:
        """Return the positions of the cuts that `point` violates most."""
        if not len(self._pooled):
            return self._pooled
        depth = self._pooled_rows.lower - self._pooled_rows.activity(point)
        deepest = np.argsort(-depth)[:MOST_AT_ONCE]
        return self._pooled[deepest[depth[deepest] > 1e-5]]

    def _bound(self, column: int, coefficient: float, lower: float) -> None:
        if coefficient > 0:
            self.domain.lower[column] = max(self.domain.lower[column], lower / coefficient)
        else:
            self.domain.upper[column] = min(self.domain.upper[column], lower / coefficient)


def _row(cut: Cut) -> Rows:
    entries = np.array(cut.columns, np.int64), np.array(cut.coefficients, float)
    limits = np.array([cut.lower], float), np.array([np.inf])
    return Rows(np.array([0, len(cut.columns)]), *entries, *limits)


def bound_cuts(before: Domain, after: Domain) -> list[Cut]:
    """Return the bounds that are tighter in `after`, as cuts on one column."""
    raised, lowered = after.lower > before.lower, after.upper < before.upper
    return [Cut((int(j),), (1.0,), float(after.lower[j])) for j in np.flatnonzero(raised)] + [
        Cut((int(j),), (-1.0,), float(-after.upper[j])) for j in np.flatnonzero(lowered)
    ]
