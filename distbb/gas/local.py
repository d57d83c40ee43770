"""Quick tries at one instance, outside any search. Failing proves nothing."""

import numpy as np

from distbb.gas.heuristics.local import LocalSearch
from distbb.gas.methods import Methods
from distbb.gas.presolve.reduction import presolve
from distbb.gas.presolve.structure import Structure
from distbb.network import Instance, OperatingPoint, violations

CALLS = 10


def find_point(instance: Instance, start: OperatingPoint) -> OperatingPoint | None:
    """A checked point near `start` that builds nothing more."""
    structure = Structure(instance.network)
    reduction = presolve(structure.model(instance.nomination))
    if reduction is None:
        return None
    local = LocalSearch(reduction.model, Methods(), lambda: True)
    if local.refuted:
        return None
    local.relaxation.cost_limit = start.cost(instance.network) - reduction.cost + 1e-9
    state = reduction.project(structure.state(start))
    trial = local.dive(state, np.random.default_rng(0), calls=CALLS)
    if not trial.holds:
        return None
    point = structure.point(reduction.lift(trial.state))
    return None if violations(instance, point) else point
