"""Causes in a sentence, for studies that need thousands of them.

They name nodes and whole arcs, where a full explanation goes on to single limits and shortfalls.
"""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from distbb.gas.explanation.conflict import BUDGET, Refuter, needed
from distbb.gas.explanation.limits import Limits
from distbb.gas.explanation.phrases import arc_name, listed, node_name
from distbb.gas.model.tables import Bools, Ints, Model
from distbb.gas.presolve.regions import touching, zones
from distbb.gas.presolve.structure import Structure
from distbb.network import Instance, OperatingPoint, violations

ALLOWANCE = 1.5
"""The effort that the search for one conflict may take, in estimated seconds."""
MOST_LIMITS = 60
"""The size from which an earlier conflict was cut short, and is worth shrinking further."""
NAMED = 5


class BriefConflict:
    """The search for a few limits that cannot hold together, given that some links are `shut`.

    Limits are numbered as by `Limits`, which is alike under every outage for nodes and whole arcs.
    """

    def __init__(
        self, structure: Structure, full: Model, shut: Ints, has_time: Callable[[], bool]
    ) -> None:
        self._limits, self._refutes = Limits(structure, full), Refuter(has_time)
        self._refutes.effort = BUDGET - ALLOWANCE
        self._shut, self._given = shut, 2 * len(full.nodes) + shut

    @property
    def effort(self) -> float:
        return self._refutes.effort - (BUDGET - ALLOWANCE)

    def find(self, earlier: Sequence[Ints], strengths: Sequence[int]) -> Ints | None:
        """Return limits that a `Refuter` of these strengths refutes, trying `earlier` first."""
        for self._refutes.strength in strengths:
            if (kept := next(filter(self._proves, earlier), None)) is not None:
                return kept if len(kept) <= MOST_LIMITS else self._fewest(kept)
        for self._refutes.strength in strengths:
            if (kept := next(filter(self._proves, self._surroundings()), None)) is not None:
                return self._fewest(kept)
        return None

    def worded(self, instance: Instance, kept: Ints) -> str:
        """Put a conflict into words."""
        structure, kinds = self._limits.structure, self._limits.kinds(kept)
        claims = []
        for end, sense in enumerate(("at least", "at most")):
            nodes = [structure.node_ids[v] for v in kinds[end]]
            bars = [f"{max(instance.pressure(i)[end], 0):g} bar at {node_name(i)}" for i in nodes]
            claims += [f"{sense} {listed(bars, NAMED)}"] if bars else []
        arcs = [arc_name(instance.network, i) for a in kinds.whole for i in structure.links[a].arcs]
        claims += [f"the limits and modes of {listed(arcs, NAMED)}"] if arcs else []
        if not claims:
            return "The limits of what is out of service cannot hold."
        return f"{'These' if len(kept) > 1 else 'This'} cannot hold: {'; '.join(claims)}."

    def _proves(self, kept: Ints) -> bool:
        return self._refutes(self._limits.only(np.append(kept, self._given)))

    def _fewest(self, kept: Ints) -> Ints:
        return needed(kept, kept[:0], self._proves, self._refutes)

    def _surroundings(self) -> Iterator[Ints]:
        """Yield the limits of the zones at the shut links, then of the next zones, then all."""
        model, every = self._limits.model, self._limits.all()
        every, zone = every[~np.isin(every, self._given)], zones(model)
        arcs = np.isin(np.arange(len(model.arcs)), self._shut)
        for _ in range(2 if len(self._shut) else 0):
            arcs = touching(model, np.isin(zone, zone[_ends(model, arcs)]))
            nodes = _ends(model, arcs)
            yield every[np.concatenate([nodes, nodes, arcs])[every]]
        yield every


def cut_off(instance: Instance, nodes: Sequence[str], surplus: float) -> str:
    """Word that these nodes, which feed in `surplus` kg/s on balance, have no way to the rest."""
    names = listed([node_name(node) for node in nodes], NAMED)
    amount = instance.network.flow_unit.shown(abs(surplus))
    return f"It cuts off {names}, with {amount} {'to spare' if surplus > 0 else 'missing'}."


def nearest_miss(instance: Instance, point: OperatingPoint | None) -> str:
    """Word a proof that has no small conflict, by where the nearest point found fails."""
    worst = list(dict.fromkeys(v.element for v in violations(instance, point))) if point else []
    where = f" The nearest point found breaks limits at {listed(worst, NAMED)}." if worst else ""
    return f"No setting keeps all limits, but no small set of them was found to blame.{where}"


def _ends(model: Model, arcs: Bools) -> Bools:
    nodes = np.zeros(len(model.nodes), bool)
    nodes[model.arcs["tail"][arcs]] = nodes[model.arcs["head"][arcs]] = True
    return nodes
