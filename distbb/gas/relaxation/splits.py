"""Cutting a domain in two."""

from typing import NamedTuple

import numpy as np

from distbb.gas.model.tables import Domain, Floats, Model


class Branch(NamedTuple):
    """A branching decision: the variables `first` to `stop` − 1 keep within [lower, upper]."""

    first: int
    stop: int
    lower: float
    upper: float

    def applied(self, domain: Domain) -> Domain:
        """Return a copy of `domain` that keeps to this branch."""
        part, span = domain.copy(), slice(self.first, self.stop)
        part.lower[span] = np.maximum(domain.lower[span], self.lower)
        part.upper[span] = np.minimum(domain.upper[span], self.upper)
        return part


def split(model: Model, domain: Domain, point: Floats, variable: int) -> tuple[Branch, Branch]:
    """Return the lower and the upper branch on a variable; a flow is split by direction first.

    An arc's first mode stands for the choice among all of its modes.
    """
    if variable >= model.first_mode:
        return _split_choice(model, domain, point, variable)
    lower, upper = float(domain.lower[variable]), float(domain.upper[variable])
    width = upper - lower
    at = min(max(float(point[variable]), lower + 0.2 * width), upper - 0.2 * width)
    if variable >= model.first_flow and min(-lower, upper) > 1e-3 * width:
        at = 0.0
    return Branch(variable, variable + 1, lower, at), Branch(variable, variable + 1, at, upper)


def _split_choice(model: Model, domain: Domain, point: Floats, first: int) -> tuple[Branch, Branch]:
    """Cut an arc's modes, which come in order of size, where half of the point's share lies."""
    arc = model.arcs[model.modes["arc"][first - model.first_mode]]
    stop = model.first_mode + int(arc["stop_mode"])
    possible = first + np.flatnonzero(domain.upper[first:stop])
    below = np.cumsum(point[possible])[:-1]
    cut = int(possible[1 + np.abs(below - 0.5).argmin()])
    return Branch(cut, stop, 0.0, 0.0), Branch(first, cut, 0.0, 0.0)
