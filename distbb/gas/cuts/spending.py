"""The cut that says how much must at least be spent, at some prices."""

import numpy as np

from distbb.gas.model.tables import Floats, Model
from distbb.search.problem import Cut


def spending_cut(model: Model, prices: Floats, least: float) -> Cut:
    """Return Σ price·x ≥ `least` over the modes. No mode counts for more than all of it."""
    modes = np.flatnonzero(prices)
    shares = np.minimum(prices[modes] / least, 1.0)
    return Cut(tuple((model.first_mode + modes).tolist()), tuple(shares.tolist()), 1 - 1e-9)
