"""The point that is reported: the incumbent, moved away from its limits as time allows."""

import math
from weakref import WeakKeyDictionary

from distbb.gas.heuristics.centring import Centring
from distbb.gas.model.methods import Methods
from distbb.gas.presolve.structure import Structure
from distbb.network import Instance, OperatingPoint, violations
from distbb.network.result import least_margin
from distbb.search.problem import Context

SHARE = 0.2
"""The share of all other effort that brief centring may add to it."""
CLOSE = 0.01
"""The least margin, in units of the scale, below which a point is worth a batch's savings."""

START_UP_EFFORT = 1.0
START_UP_EFFORT_PER_ARC = 2e-4
HANDLING_EFFORT = 5e-3
HANDLING_EFFORT_PER_ARC = 1.5e-5
"""What a nomination takes beside its search: reading, presolve, the check and writing."""
OVERHEAD_EFFORT = 3e-3
OVERHEAD_EFFORT_PER_ARC = 1e-5
"""What centring takes beside its steps: translating the point there and back, and the check."""

_savings: WeakKeyDictionary[Structure, float] = WeakKeyDictionary()
"""The effort that earlier nominations have left unspent. Those of a batch share a structure."""


def centred(
    instance: Instance, structure: Structure, methods: Methods, searched: float, context: Context
) -> OperatingPoint | None:
    """Return a checked point with the incumbent's modes and more margin, if one is found.

    `searched` is the effort that the search has taken. Without an incumbent, its share is saved.
    """
    if methods.centring == "off" or not structure.links:
        return None
    arcs = len(structure.links)
    own = SHARE * (searched + HANDLING_EFFORT + HANDLING_EFFORT_PER_ARC * arcs)
    if structure not in _savings:
        own += SHARE * (START_UP_EFFORT + START_UP_EFFORT_PER_ARC * arcs)
    _savings[structure] = saved = _savings.get(structure, 0.0) + own
    if context.incumbent is None:
        return None
    network, found = instance.network, OperatingPoint(**context.incumbent.data)
    overhead = OVERHEAD_EFFORT + OVERHEAD_EFFORT_PER_ARC * arcs
    if methods.centring == "full":
        budget = math.inf
    else:
        budget = (saved if _is_close(instance, found) else min(own, saved)) - overhead
    if budget <= 0:
        return None
    centring = Centring(structure.model(instance), structure.weights, structure.state(found))
    state = centring.run(budget, lambda: context.seconds_left() > 0)
    context.spend(overhead + centring.effort)
    _savings[structure] -= overhead + centring.effort
    point = state and structure.point(state)
    if not point or point.cost(network) != found.cost(network) or violations(instance, point):
        return None
    context.count("centred")
    return point


def _is_close(instance: Instance, point: OperatingPoint) -> bool:
    least = least_margin(instance, point)
    return least is not None and least.bar < instance.nomination.margin + (
        CLOSE * instance.scale.pressure
    )
