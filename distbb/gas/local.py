"""Quick tries outside any search. Failing proves nothing."""

import math
from collections.abc import Callable

import numpy as np

from distbb.gas.heuristics.local import LocalSearch
from distbb.gas.methods import Methods
from distbb.gas.model import Model, State
from distbb.gas.presolve.balance import balanced
from distbb.gas.presolve.reduction import presolve

CALLS = 15
CLUSTERS = 5


def find_state(
    full: Model, start: State | None, goes_on: Callable[[], bool], most_cost: float = math.inf
) -> State | None:
    """A state of the unreduced model that should hold; the caller checks it."""
    reduction = presolve(full)
    if reduction is None or (local := LocalSearch(reduction.model, Methods(), goes_on)).refuted:
        return None
    local.relaxation.cost_limit = most_cost - reduction.cost + 1e-9
    random = np.random.default_rng(0)
    trial = local.dive(start and reduction.project(start), random, calls=CALLS)
    trial = local.rearrange(trial, random, CLUSTERS)
    return reduction.lift(local.simplest(trial.state)) if trial.holds else None


def nearest_state(full: Model, goes_on: Callable[[], bool]) -> State | None:
    """A state with little slack, for a model that presolve refutes."""
    if (model := balanced(full)) is None:
        return None
    local = LocalSearch(model, Methods(), goes_on)
    local.dive(None, np.random.default_rng(0), calls=0)
    return local.nearest.state if local.nearest else None
