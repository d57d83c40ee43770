"""A search that gets a limited effort."""

import math

from distbb.master import Case
from distbb.search.report import Stop

LARGE_GAIN = 0.8
"""The share of its cost below which a solution must fall for the search to be given more effort."""


class Turn(Case):
    """A case that ends after the `most` effort, or after `patience` without a large gain."""

    most = patience = math.inf
    _gained_at, _gained_cost = math.inf, math.inf
    _is_over = False

    def stop(self) -> Stop | None:
        if self.cost < LARGE_GAIN * self._gained_cost:
            self._gained_at, self._gained_cost = self.effort, self.cost
        # It stays over, as the master has closed it, even if a late task brings a large gain.
        self._is_over |= self.effort >= min(self.most, self._gained_at + self.patience)
        return super().stop() or (Stop.TIME_LIMIT if self._is_over else None)
