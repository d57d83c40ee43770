"""Sharing the cost of candidates among nominations, for the bound of dual decomposition.

If each candidate's shares add up to 1, then what the nominations must spend at their own shares
adds up to a bound on any common plan. The shares are chosen on the plans known to serve each.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

STEPS, FIRST_STEP = 400, 0.25
WORTH_STEP, LEAST_WORTH = 0.02, 0.03
LEAST_SHARE = 0.003
"""A candidate that costs nothing would no longer be told from a switch."""
SMOOTHING = 0.004
"""The share of the dearest plan's cost within which plans count as equally cheap."""
_LEAN = 1e-6


def best_shares(plans: Sequence[Floats], holds: NDArray[np.bool_], zone: Sequence[int]) -> Floats:
    """Return the shares, by nomination and candidate, at which the cheapest plans cost most.

    `plans` has for each nomination a row for each plan, with what it spends on each candidate.
    `holds` marks the candidates that a nomination has at all. The ascent also moves whole zones,
    as a nomination that is charged for one pipe would turn to the next. What no plan builds goes
    mostly to the nominations that spend most.
    """
    group = np.unique(zone, return_inverse=True)[1]
    price = np.maximum(np.vstack(plans).max(axis=0), 1e-12)
    zone_price, top = np.bincount(group, price), max(p.sum(axis=1).max() for p in plans)
    floor = holds * min(LEAST_SHARE, 0.1 / len(plans))
    own, by_zone = np.zeros(holds.shape), np.zeros((len(plans), len(zone_price)))
    worth = np.ones(len(plans))
    for step in range(STEPS):
        weights = np.exp(own + by_zone[:, group]) * holds * worth[:, None] ** 2
        shares: Floats = floor + weights / weights.sum(axis=0) * (1 - floor.sum(axis=0) - 1e-12)
        slope = np.array([_soft_cheapest(p, s, top) for p, s in zip(plans, shares, strict=True)])
        worth += WORTH_STEP * ((slope * shares).sum(axis=1) / top + LEAST_WORTH - worth)
        slope = (slope - (slope * shares).sum(axis=0)) * holds
        length = FIRST_STEP / np.sqrt(1 + step / 10)
        own += length * slope / price
        by_zone += length / 2 * np.array([np.bincount(group, row) for row in slope]) / zone_price
    return shares


def cheapest_union(plans: Sequence[Floats]) -> list[int]:
    """Choose a plan for each nomination, so that building the most of any costs little.

    Of plans that add the same, the leanest is taken.
    """

    def cost(chosen: list[int]) -> float:
        spent = _chosen(plans, chosen)
        return float(spent.max(axis=0).sum() + _LEAN * spent.sum())

    def descended(first: int, row: int) -> list[int]:
        spent, chosen = np.zeros((len(plans), plans[0].shape[1])), [row] * len(plans)
        spent[first] = plans[first][row]
        for i in np.roll(np.arange(len(plans)), -first - 1).tolist() * 3:
            others = np.delete(spent, i, axis=0).max(axis=0)
            chosen[i] = int((np.maximum(plans[i], others) + _LEAN * plans[i]).sum(axis=1).argmin())
            spent[i] = plans[i][chosen[i]]
        return chosen

    return min((descended(i, k) for i, p in enumerate(plans) for k in range(len(p))), key=cost)


def marginal_shares(plans: Sequence[Floats], chosen: Sequence[int]) -> Floats:
    """Return shares at which each nomination pays for all that no other's chosen plan builds."""
    built = _chosen(plans, chosen) > 0
    return np.where(built.sum(axis=0) - built > 0, LEAST_SHARE, 1.0)


def _chosen(plans: Sequence[Floats], chosen: Sequence[int]) -> Floats:
    return np.array([rows[k] for rows, k in zip(plans, chosen, strict=True)])


def _soft_cheapest(plans: Floats, shares: Floats, top: float) -> Floats:
    """Return the mean of the plans that are cheapest at these shares, or nearly so."""
    cost = plans @ shares
    weights = np.exp((cost.min() - cost) / (SMOOTHING * top + 1e-300))
    return np.asarray(weights @ plans / weights.sum())
