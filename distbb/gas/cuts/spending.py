"""The cut that says how much must at least be spent on some arcs."""

import numpy as np

from distbb.gas.model.tables import Bools, Model
from distbb.search.problem import Cut


def spending_cut(model: Model, arcs: Bools, least: float) -> Cut:
    """Return Σ cost·x ≥ `least` over these arcs' modes. No mode counts for more than all of it."""
    cost = model.modes["cost"] * arcs[model.modes["arc"]]
    modes = np.flatnonzero(cost)
    shares = np.minimum(cost[modes] / least, 1.0)
    return Cut(tuple((model.first_mode + modes).tolist()), tuple(shares.tolist()), 1 - 1e-9)
