"""The flow conservation relaxation (Humpola, 4.3 and 6.1.5): a nomination that can be carried."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from distbb.gas.model import Domain, Floats, Model, State, full_domain
from distbb.gas.subproblems.program import Program, starting_point
from distbb.gas.subproblems.transmission import ACCURACY, Transmission

GROWTH = 1.01
"""Raising a flow costs a little more than cutting one. Otherwise, to offer other exits what one
exit cannot get would be as small a change as to feed in less."""


class Carried(NamedTuple):
    state: State
    """Holds for the changed nomination."""
    supply: Floats
    """The changed nomination, by node."""
    change: Floats
    """By how much each supply lies above (positive) or below its nominated interval."""


def smallest_change(
    model: Model, start: State, *, iterations: int = 500, stop: Callable[[], bool] = lambda: False
) -> Carried | None:
    """The nearest supplies, by the sum of changes, that the setting of `start` can carry.

    Only nodes that have a supply change it, and no entry becomes an exit or the reverse. The
    minimum is local. None if no state was found, as when the setting can carry nothing.
    """
    domain = full_domain(model)
    problem = Transmission(model, domain, start.setting)
    hard = Domain(
        np.concatenate([problem.least, problem.lower]),
        np.concatenate([problem.most, problem.upper]),
    )
    if (hard.lower > hard.upper).any():
        return None
    supplies = np.arange(problem.nodes + problem.arcs, len(hard.lower))
    hard.lower[supplies] = np.where(hard.lower[supplies] < 0, -np.inf, 0)
    hard.upper[supplies] = np.where(hard.upper[supplies] > 0, np.inf, 0)
    program = Program(problem, hard, supplies, elastic_sides=False)
    program.costs[np.isinf(np.concatenate([hard.lower[supplies], hard.upper[supplies]]))] = GROWTH
    point = starting_point(problem, start.potential, start.flow)
    point = program.solve(point, None, iterations, stop)[0]

    supply = np.zeros(problem.nodes)
    supply[problem.fed] = np.clip(point, *hard)[supplies]
    nodes = model.nodes.copy()
    change = supply - np.clip(supply, nodes["supply_lower"], nodes["supply_upper"])
    nodes["supply_lower"] = nodes["supply_upper"] = supply
    changed = Transmission(model._replace(nodes=nodes), domain, start.setting)
    state = problem.state(point[: problem.nodes], point[problem.nodes :])
    if not changed.holds(state.potential, np.append(state.flow, supply[changed.fed])):
        return None
    return Carried(state, supply, np.where(np.abs(change) > ACCURACY, change, 0.0))
