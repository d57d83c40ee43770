"""The estimated pressures on the way from a conflict's upper limits to the node that lacks them."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np

from distbb.gas.explanation.limits import Limits, PressureLimit
from distbb.gas.explanation.route import RoughFlow, Route, rough_flow
from distbb.gas.model.tables import Bools, Floats, Model
from distbb.gas.presolve.components import components
from distbb.network import ZERO, Instance, Mode
from distbb.network.result import Waypoint

MOST_NEEDS = 6
MOST_CLOSED = 4
"""The most arcs that are closed to keep gas from passing through the zone of a need."""

_Steps = dict[int, tuple[int, int]]
"""For each node, the next link and node on its way to the need."""


def pressure_profile(
    instance: Instance,
    limits: Limits,
    route: Route,
    caps: Sequence[PressureLimit],
    needs: Sequence[PressureLimit],
) -> tuple[Waypoint, ...]:
    """Return the way to the first need that the estimate misses; none if it keeps them all."""
    for need in list(dict.fromkeys(needs))[:MOST_NEEDS]:
        way = _lowest_way(instance, limits, route.dual_flow([need.node]), caps, need)
        if way and way[-1].bar < need.bar:
            return way
    return ()


def _lowest_way(
    instance: Instance,
    limits: Limits,
    dual: Floats,
    caps: Sequence[PressureLimit],
    need: PressureLimit,
) -> tuple[Waypoint, ...]:
    """Follow a rough flow along the `dual` one, from the cap that leaves `need` the least."""
    structure, steps = limits.structure, _steps_to(limits, dual, need.node)
    if not any(cap.node in steps for cap in caps):
        return ()
    zone = components(limits.model, limits.is_pipe)
    rough = _without_transit(limits.model, zone == zone[need.node])
    flows = structure.point(rough.state).flow

    def highest(cap: PressureLimit) -> float:
        """Return a cap, or what a bypass around its arc lets through from the caps behind."""
        arc = instance.network.arcs[cap.arc] if cap.arc else None
        if arc is None or not any(mode.law for mode in arc.modes):
            return cap.bar
        behind = {zone[structure.node_index[end]] for end in (arc.tail, arc.head)} - {
            zone[cap.node]
        }
        return max([cap.bar, *(other.bar for other in caps if zone[other.node] in behind)])

    def walk(cap: PressureLimit) -> Iterator[Waypoint]:
        v, bar, arc = cap.node, highest(cap), None
        while v != need.node:
            node = structure.node_ids[v]
            yield Waypoint(node, arc, bar, max(instance.pressure(node).lower, 0.0))
            a, w = steps[v]
            link, far = structure.links[a], structure.node_ids[w]
            arc = max(link.arcs, key=lambda i: abs(flows[i]))
            left = bar**2 * structure.weights[v] - rough.loss[a] * np.sign(dual[a])
            passive = math.sqrt(max(left, 0.0) / structure.weights[w]) if bar else 0.0
            modes = (part.mode for option in link.options for part in option.parts)
            forward = instance.network.arcs[arc].head == far
            reached = (
                passive if mode.law else _delivered(mode, flows[arc], bar, forward)
                for mode in modes
                if mode.law or (mode.flow != ZERO and not limits.is_pipe[a])
            )
            v, bar = w, max(reached, default=passive)
            bar = instance.pressure(far).upper if bar == math.inf else max(bar, 0.0)
        yield Waypoint(structure.node_ids[v], arc, bar, need.bar)

    walks = (tuple(walk(cap)) for cap in caps if cap.node in steps)
    return min(walks, key=lambda way: way[-1].bar)


def _without_transit(model: Model, inside: Bools) -> RoughFlow:
    """Return a rough flow in which no gas leaves a zone through an arc that can do without it."""
    leaving = inside[model.arcs["tail"]].astype(int) - inside[model.arcs["head"]]
    closed, rough = list[int](), rough_flow(model)
    while len(closed) < MOST_CLOSED:
        transit = np.where(rough.forced, 0.0, leaving * rough.state.flow)
        if transit.max() <= 1e-9:
            break
        closed.append(int(transit.argmax()))
        rough = rough_flow(model, closed)
    return rough


def _steps_to(limits: Limits, dual: Floats, goal: int) -> _Steps:
    """Return ways of few links to the goal, all in the direction of the dual flow."""
    arcs, feeders = limits.model.arcs, defaultdict(list)
    for a in np.flatnonzero(np.abs(dual) > 1e-6).tolist():
        start, end = (int(arcs[x][a]) for x in ("tail", "head")[:: 1 if dual[a] > 0 else -1])
        feeders[end].append((a, start))
    steps: _Steps = {}
    waiting = [goal]
    for w in waiting:
        for a, v in feeders[w]:
            if v not in steps and v != goal:
                steps[v] = a, w
                waiting.append(v)
    return steps


def _delivered(mode: Mode, flow: float, bar: float, forward: bool) -> float:
    """Return the most pressure that a mode's range allows at one end, with `bar` at the other."""
    if flow and max(flow * end for end in mode.flow) <= 0:
        return 0.0  # it carries gas the other way only
    most = math.inf
    for side in mode.operating_range:
        near, far = (side.tail, side.head) if forward else (side.head, side.tail)
        if far > 0:
            most = min(most, (side.bound - side.flow * flow - near * bar) / far)
    return most
