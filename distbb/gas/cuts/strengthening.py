"""Mixed-integer rounding of a cut on the modes, so that it also cuts off fractional points."""

import numpy as np

from distbb.gas.model.tables import Floats, Model
from distbb.search.problem import Cut

LEAST_DEPTH = 1e-3
LEAST_FRACTION = 0.02
"""The least fractional part of a right side that is rounded; less would magnify its errors."""


def rounded_cut(model: Model, cut: Cut, point: Floats) -> Cut | None:
    """Return the mixed-integer rounding of the cut that `point` violates most, if any."""
    arc, first = model.modes["arc"], model.arcs["first_mode"]
    share, values = point[model.first_mode : model.first_decision], np.zeros(len(arc))
    values[np.array(cut.columns, np.int64) - model.first_mode] = cut.coefficients
    # Each arc is in one mode, so its coefficients may count from the least that the point uses.
    base = np.minimum.reduceat(np.where(share > 1e-6, values, np.inf), first)
    base = np.where(np.isfinite(base), base, 0)
    values, needed = values - base[arc], cut.lower - base.sum() - 1e-9
    best, deepest = None, LEAST_DEPTH
    for divisor in np.unique(values[(share > 1e-6) & (values > 1e-6)]):
        side, scaled = needed / divisor, values / divisor
        if (fraction := side - np.floor(side)) < LEAST_FRACTION or np.abs(scaled).max() > 1e4:
            continue
        rounded = np.floor(scaled) + np.minimum((scaled - np.floor(scaled)) / fraction, 1)
        if (depth := np.ceil(side) - rounded @ share) > deepest:
            best, deepest = (rounded, float(np.ceil(side))), depth
    if best is None:
        return None
    modes = np.flatnonzero(best[0])
    return Cut(
        tuple((model.first_mode + modes).tolist()), tuple(best[0][modes].tolist()), best[1] - 1e-7
    )
