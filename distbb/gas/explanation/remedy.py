"""The way out: a nomination near the given one that can be carried."""

from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from distbb.gas.local import find_state
from distbb.gas.model import Floats, Model, State
from distbb.gas.presolve.balance import connected_parts
from distbb.gas.presolve.structure import Structure
from distbb.gas.subproblems.conservation import smallest_change
from distbb.network import Instance, Interval, Remedy, violations

FACTORS = (1.0, 0.97, 0.9, 0.8, 0.65, 0.45, 0.2, 0.0)
NEGLIGIBLE = 1e-6


def remedy(
    instance: Instance, structure: Structure, full: Model, goes_on: Callable[[], bool]
) -> Remedy | None:
    """Scaling down finds settings that work; their flow conservation relaxation gives most back."""
    for supply in _smaller_supplies(full):
        nodes = full.nodes.copy()
        nodes["supply_lower"] = nodes["supply_upper"] = supply
        if state := goes_on() and find_state(full._replace(nodes=nodes), None, goes_on):
            break
    else:
        return None
    carried = smallest_change(full, state, stop=lambda: not goes_on())
    tries = [*([(carried.state, carried.supply)] if carried else []), (state, supply)]
    found = filter(None, (_checked(instance, structure, full, *each) for each in tries))
    return min(found, key=lambda way: sum(map(abs, way.change.values())), default=None)


def _smaller_supplies(full: Model) -> Iterator[Floats]:
    """Balanced in each part, by cutting whichever of its entries and exits are more."""
    part, lower, upper = (
        connected_parts(full),
        full.nodes["supply_lower"],
        full.nodes["supply_upper"],
    )
    least, width = (np.bincount(part, values)[part] for values in (lower, upper - lower))
    supply = lower + (upper - lower) * np.clip(-least / np.maximum(width, 1e-300), 0, 1)
    entries, exits = (np.bincount(part, np.maximum(sign * supply, 0))[part] for sign in (1, -1))
    supply *= np.minimum(entries, exits) / np.maximum(np.where(supply > 0, entries, exits), 1e-300)
    return (factor * supply for factor in FACTORS)


def _checked(
    instance: Instance, structure: Structure, full: Model, state: State, supply: Floats
) -> Remedy | None:
    shift = supply - np.clip(supply, full.nodes["supply_lower"], full.nodes["supply_upper"])
    change = {
        structure.node_ids[v]: float(shift[v]) for v in np.flatnonzero(abs(shift) > NEGLIGIBLE)
    }
    moved = {i: Interval(*(bound + by for bound in instance.supply(i))) for i, by in change.items()}
    nomination = replace(instance.nomination, supply={**instance.nomination.supply, **moved})
    point = structure.point(state)
    if not change or violations(Instance(instance.network, nomination), point):
        return None
    return Remedy(change, point)
