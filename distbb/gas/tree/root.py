"""Tightening the root's bounds, for all workers."""

import math
from typing import NamedTuple

import numpy as np

from distbb.gas.model.tables import Domain
from distbb.gas.relaxation.outer import THOROUGH
from distbb.gas.relaxation.pool import bound_cuts
from distbb.gas.relaxation.probing import probe
from distbb.gas.relaxation.tightening import curved_flows, fix_by_reduced_costs, optimise_bounds
from distbb.gas.tree.separation import separate
from distbb.gas.tree.workspace import Workspace

MOST_ROUNDS = 12
WORTH_ANOTHER_ROUND = 0.04
"""The share of their width that the flows must have lost in a round, on average."""
SLICE = 100_000
"""The size of a slice of a round, in arcs²; between slices, dives get their turn."""


class RootStage(NamedTuple):
    """How far the tightening of the root has come."""

    round: int = 0
    first_arc: int = 0
    narrowed: float = 0.0


def tighten_root(workspace: Workspace, stage: RootStage) -> tuple[float, RootStage | None]:
    """Tighten one slice of the root's bounds, and return the bound and the next stage, if any.

    The tightened bounds go into the pool.
    """
    model, before = workspace.model, workspace.relaxation.pool.domain
    domain, count = before.copy(), max(len(model.arcs), 1)
    stop = stage.first_arc + max(SLICE // count, 10)
    bound = _tighten(workspace, domain, range(stage.first_arc, stop))
    if bound == math.inf:
        return bound, None
    flows = curved_flows(model, before)
    left = (domain.upper - domain.lower)[flows] / (before.upper - before.lower)[flows]
    narrowed = stage.narrowed + float(np.sum(1 - left)) / max(len(flows), 1)
    for cut in bound_cuts(before, domain):
        workspace.context.add_cut(cut)
    if stop < count:
        return bound, RootStage(stage.round, stop, narrowed)
    again = narrowed >= WORTH_ANOTHER_ROUND and stage.round < MOST_ROUNDS
    return bound, RootStage(stage.round + 1) if again else None


def _tighten(workspace: Workspace, domain: Domain, arcs: range) -> float:
    relaxation, methods = workspace.relaxation, workspace.methods
    if not relaxation.restrict(domain):
        return math.inf
    if methods.probing and arcs.start == 0 and not probe(relaxation, domain, workspace.has_time):
        return math.inf
    bound, point = separate(
        workspace, domain, relaxation.solve(domain, relaxation.latest, THOROUGH)
    )
    if point is None:
        return bound
    if methods.reduced_cost_fixing:
        fix_by_reduced_costs(relaxation, domain)
    start = relaxation.start()
    if not methods.bound_tightening:
        return bound
    flows = curved_flows(workspace.model, domain)
    flows = flows[np.isin(flows - workspace.model.first_flow, arcs)]
    if not optimise_bounds(relaxation, domain, start, flows, workspace.has_time):
        return math.inf
    return max(bound, relaxation.solve(domain, start, THOROUGH).value)
