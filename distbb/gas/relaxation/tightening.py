"""Bounds from the linear relaxation: by reduced costs, and by optimising each flow."""

import math
from collections.abc import Callable

import numpy as np

from distbb.gas.model.lp import LpStatus
from distbb.gas.model.tables import Domain, Floats, Ints, Model
from distbb.gas.relaxation.outer import LpWarmStart, Relaxation

RELOAD_AFTER = 6
"""The number of tightened bounds after which they are propagated, and the planes renewed."""
WORTHWHILE = 0.05


def fix_by_reduced_costs(relaxation: Relaxation, domain: Domain) -> None:
    """Tighten `domain` by the reduced costs of the LP just solved.

    No variable can go further from its bound than the cost limit pays for.
    """
    bound, reduced = relaxation.lp.bound()
    room = relaxation.cost_limit - bound
    if not 0 <= room < math.inf:
        return
    j = np.flatnonzero(np.abs(reduced) * (domain.upper - domain.lower) > room * (1 + 1e-9))
    reach = np.where(j >= relaxation.model.first_mode, 0, room / np.abs(reduced[j]) + 1e-7)
    lower, upper, rising = domain.lower[j], domain.upper[j], reduced[j] > 0
    domain.upper[j] = np.where(rising, np.minimum(upper, lower + reach), upper)
    domain.lower[j] = np.where(rising, lower, np.maximum(lower, upper - reach))


def curved_flows(model: Model, domain: Domain) -> Ints:
    """Return the flow variables whose interval matters to the relaxation."""
    modes = model.modes
    possible = model.possible_modes(domain)
    weight = np.where(modes["stop_term"] > modes["first_term"], 2, 1) * possible
    curved = model.first_flow + np.flatnonzero(np.bincount(modes["arc"], weight) > 1)
    return curved[domain.upper[curved] - domain.lower[curved] > 1e-3]


def optimise_bounds(
    relaxation: Relaxation,
    domain: Domain,
    start: LpWarmStart,
    columns: Ints,
    has_time: Callable[[], bool],
) -> bool:
    """Tighten `domain` by minimising and maximising each column; False if it is empty."""
    lp = relaxation.lp
    if not relaxation.load(domain, start, limited=True):
        return False
    # No bound can move past a point of the relaxation, so points seen spare most of the LPs.
    seen = np.array([np.full(len(columns), math.inf)] * 2)
    gains = 0
    for side, sign in enumerate((1.0, -1.0)):
        for k, j in enumerate(columns.tolist()):
            near, far = (domain.lower, domain.upper)[:: int(sign)]
            worthwhile = WORTHWHILE * abs(far[j] - near[j]) + 1e-4
            if seen[side, k] - sign * near[j] < worthwhile and not _may_settle_direction(
                seen[side, k], sign * near[j]
            ):
                continue
            if not has_time():
                return True
            answer = _minimise(relaxation, j, sign)
            if answer is LpStatus.INFEASIBLE:
                return False
            if answer is LpStatus.FAILED:
                return True
            np.minimum(seen, np.outer((1, -1), lp.point[columns]), out=seen)
            least = min(lp.bound()[0], sign * far[j])
            if least > sign * near[j]:
                gains += least - sign * near[j] > worthwhile
                near[j] = sign * least
            if gains == RELOAD_AFTER:
                gains = 0
                if not relaxation.load(domain, relaxation.start(), limited=True):
                    return False
    return True


def _may_settle_direction(seen: float, bound: float) -> bool:
    return bound < -1e-4 and seen >= 0


def _minimise(relaxation: Relaxation, column: int, sign: float) -> LpStatus:
    cost: Floats = np.zeros_like(relaxation.cost)
    cost[column] = sign
    relaxation.lp.set_cost(cost)
    answer = relaxation.lp.solve(primal=True)
    if answer is LpStatus.SOLVED and relaxation.refine(1e-2):
        return relaxation.lp.solve()
    return answer
