"""Sending the gas of a lost pipe around it within the zones nearby, with all else as it was.

Most pipes lie in meshes that can spare them. Only those zones are solved and checked then.
"""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from distbb.gas.heuristics.lessons import Lessons
from distbb.gas.heuristics.reuse import reuse
from distbb.gas.heuristics.standalone import find_state
from distbb.gas.model import effort
from distbb.gas.model.tables import Model, State
from distbb.gas.presolve.components import components
from distbb.gas.presolve.excerpt import Excerpt
from distbb.gas.presolve.outage import OutageStructure, under
from distbb.gas.presolve.structure import Structure
from distbb.network import Instance, OperatingPoint, violations
from distbb.search.problem import Context

ZONES_KEPT = 8


class Rerouting:
    """The repair of one checked point that costs nothing, given with its `state`."""

    def __init__(
        self,
        instance: Instance,
        structure: Structure,
        full: Model,
        point: OperatingPoint,
        state: State,
    ) -> None:
        self._instance, self._structure, self._point = instance, structure, point
        self._zone = components(full, full.modes["has_law"][state.setting])
        modes = full.modes.take(state.setting)
        running = full.arcs[~modes["has_law"] & (modes["lower"] < modes["upper"])]
        self._links = self._zone[np.stack([running["tail"], running["head"]])]
        """The zones at the tails and at the heads of the stations and control valves that run."""
        self._zones = lru_cache(ZONES_KEPT)(self._prepared)

    def zones(self, outage: Sequence[str]) -> tuple[int, ...]:
        """Return the zones that hold the arcs under the point's setting."""
        arcs, index = self._instance.network.arcs, self._structure.node_index
        ends = [index[end] for i in outage for end in (arcs[i].tail, arcs[i].head)]
        return tuple(sorted(set(self._zone[ends].tolist())))

    def around(self, outage: Sequence[str], context: Context) -> OperatingPoint | None:
        """Return a checked point without these arcs that costs nothing, if one is found."""
        modes = (self._point.mode_of(self._instance.network.arcs[i]) for i in outage)
        if not all(mode and mode.law for mode in modes):
            return None
        own = self.zones(outage)
        if point := self._within(own, outage, context):
            return point
        # A zone that falls apart needs its neighbours to feed it in other shares.
        beside = np.isin(self._links, own).any(axis=0)
        wider = tuple(sorted({*own, *self._links[:, beside].ravel().tolist()}))
        is_small = 2 * np.isin(self._zone, wider).sum() < len(self._zone)
        return self._within(wider, outage, context) if is_small and wider != own else None

    def _within(
        self, zones: tuple[int, ...], outage: Sequence[str], context: Context
    ) -> OperatingPoint | None:
        excerpt, intact, model, state = self._zones(zones)
        context.spend(effort.handling(len(model.arcs)))
        structure, instance = OutageStructure(intact, outage), under(excerpt.instance, outage)
        if not all(link.options for link in structure.links):
            return None
        full, start = structure.model_like(model), structure.start_from(state)
        if full.is_detailed:
            found = find_state(full, start, lambda: context.seconds_left() > 0)
            point = structure.point(found) if found else None
            if point is None or point.cost(instance.network) or violations(instance, point):
                return None
            return excerpt.extended(point)
        lessons = Lessons(full, [Lessons(full, ()).of_state(start)])
        reused = reuse(instance, structure, full, lessons)
        return excerpt.extended(reused.point) if reused else None

    def _prepared(self, zones: tuple[int, ...]) -> tuple[Excerpt, Structure, Model, State]:
        whole = self._structure
        inside = [whole.node_ids[v] for v in np.flatnonzero(np.isin(self._zone, zones)).tolist()]
        excerpt = Excerpt(self._instance, self._point, inside)
        structure = Structure(excerpt.part_of(whole.network), whole.scale)
        return excerpt, structure, structure.model(excerpt.instance), structure.state(self._point)
