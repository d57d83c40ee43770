"""Tightening the root's bounds, for all workers."""

import math
from typing import NamedTuple

from distbb.gas.case import Case
from distbb.gas.relaxation.learnt import bound_cuts
from distbb.gas.relaxation.outer import THOROUGH
from distbb.gas.relaxation.tightening import curved_flows, fix_by_reduced_costs, optimise_bounds


class Round(NamedTuple):
    bound: float
    narrowed: float = 0.0
    """The mean share of their width that the flows have lost."""


def tighten_root(case: Case) -> Round:
    """One round over all flows. What it finds goes into the pool."""
    relaxation, before = case.relaxation, case.relaxation.learnt.domain
    domain = before.copy()
    if not relaxation.restrict(domain):
        return Round(math.inf)
    bound, point = relaxation.solve(domain, relaxation.latest, THOROUGH)
    if point is None:
        return Round(bound)
    if case.methods.reduced_cost_fixing:
        fix_by_reduced_costs(relaxation, domain)
    flows = curved_flows(case.model, domain)
    widths = (domain.upper - domain.lower)[flows]
    if case.methods.bound_tightening:
        if not optimise_bounds(relaxation, domain, relaxation.start(), flows, case.goes_on):
            return Round(math.inf)
        bound = max(bound, relaxation.solve(domain, relaxation.latest, THOROUGH).value)
    if bound < math.inf:
        for cut in bound_cuts(before, domain):
            case.context.add_cut(cut)
    left = (domain.upper - domain.lower)[flows] / widths
    return Round(bound, float(1 - left.mean()) if len(flows) else 0.0)
