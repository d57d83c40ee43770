"""A conflict in the input's ids and in plain words."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator

import numpy as np

from distbb.gas.explanation.conflict import Conflict
from distbb.gas.explanation.details import orders
from distbb.gas.explanation.limits import Limits, LimitsByKind, PressureLimit
from distbb.gas.explanation.phrases import (
    arc_name,
    at_least,
    circumstances,
    detail_phrase,
    digits_for,
    law_phrase,
    listed,
    node_name,
)
from distbb.gas.explanation.profile import pressure_profile
from distbb.gas.explanation.route import Route, rough_flow
from distbb.gas.model.tables import Ints
from distbb.network import Arc, Explanation, Instance, Network
from distbb.network.result import Waypoint
from distbb.network.service import HELD, OUT

LAW_ROUNDS = 8
"""How often a loss is worked out anew, as the detailed law depends on the outlet pressure."""


def worded(
    instance: Instance, limits: Limits, conflict: Conflict, shortfall: Callable[[Ints, int], float]
) -> Explanation:
    """Put a conflict into words.

    `shortfall` gives the share by which one of the kept least pressures is missed.
    """
    kept, structure, network = conflict.kept, limits.structure, instance.network
    kinds, pressures = limits.kinds(kept), limits.pressure_limits(kept, instance)
    needs, caps = ([p for p in pressures if p.is_least == least] for least in (True, False))
    arcs = [limits.detail(number)[1].arc for number in kinds.details.tolist()]
    arcs = list(dict.fromkeys(arcs + [i for a in kinds.bare for i in structure.links[a].arcs]))
    sentences = [_clash(network, limits, kinds, pressures)]
    sentences += [*_margin(instance, limits, pressures), *_orders(network, arcs)]
    sentences += circumstances(network)
    if not conflict.minimal:
        sentences.append("There was no time to see whether each of these is needed.")

    route, profile = Route(limits, kept, caps), tuple[Waypoint, ...]()
    # A node that is named with both its limits may be missed on either side.
    if short := [need for need in needs if need.arc or need.node not in kinds.highest]:
        need, pipes = _starved(instance, limits, route, short)
        place = node_name(structure.node_ids[need.node])
        if miss := shortfall(kept, need.number) * need.bar:
            beside = f", next to {arc_name(network, need.arc)}," if need.arc else ""
            sentences.append(f"The pressure at {place}{beside} falls short by {at_least(miss)}.")
        if pipes:
            most = listed(list(pipes.values()))
            sentences.append(f"On the way to {place}, the loss is greatest in {most}.")
            arcs += pipes
        profile = pressure_profile(instance, limits, route, caps, [need, *short])
    dual = route.dual_flow([need.node for need in needs])
    return Explanation(
        " ".join(sentences),
        tuple(dict.fromkeys(structure.node_ids[v] for v in (*kinds.lowest, *kinds.highest))),
        tuple(dict.fromkeys(arcs)),
        {
            structure.links[a].arcs[0]: round(float(dual[a]), 4)
            for a in np.flatnonzero(np.abs(dual) > 0.01)
        },
        route=profile,
    )


def _clash(
    network: Network, limits: Limits, kinds: LimitsByKind, pressures: list[PressureLimit]
) -> str:
    details = sorted(map(limits.detail, kinds.details.tolist()), key=lambda pair: pair[0])
    digits = digits_for(limit.bar for limit in pressures)
    claims = [
        *_bands(limits, pressures, digits),
        *(detail_phrase(network, detail, digits) for _, detail in details),
        *_settings(limits, kinds, {a for a, _ in details}),
    ]
    start = "With this nomination" + ", whatever is built" * network.has_costs
    several = len(claims) > 1 or sum(map(len, kinds)) > 1
    verb = "these cannot hold together" if several else "this cannot hold"
    return f"{start}, {verb}: {'; '.join(claims)}."


def _bands(limits: Limits, pressures: list[PressureLimit], digits: int) -> Iterator[str]:
    """Word the nodes' own limits. Nodes that have the same share a phrase."""
    least, most = (
        {p.node: f"{p.bar:.{digits}g}" for p in pressures if not p.arc and p.is_least == lower}
        for lower in (True, False)
    )
    nodes = defaultdict[str, list[str]](list)
    for v in least | most:
        if v in least and v in most:
            band = f"exactly {most[v]}" if least[v] == most[v] else f"{least[v]} to {most[v]}"
        else:
            band = f"at least {least[v]}" if v in least else f"at most {most[v]}"
        nodes[band].append(node_name(limits.structure.node_ids[v]))
    return (f"{band} bar at {listed(names, len(names))}" for band, names in nodes.items())


def _margin(instance: Instance, limits: Limits, pressures: list[PressureLimit]) -> Iterator[str]:
    """Word what those limits of nodes that the margin has moved are without it."""
    moved = []
    for limit in (each for each in pressures if not each.arc):
        lower, upper = instance.true_pressures[limits.structure.node_ids[limit.node]]
        if (bar := max(lower if limit.is_least else upper, 0)) != limit.bar:
            moved.append(limit._replace(bar=bar))
    if moved:
        bands = "; ".join(_bands(limits, moved, digits_for(limit.bar for limit in moved)))
        yield f"These values include the margin. Without it, the input asks for {bands}."


def _settings(limits: Limits, kinds: LimitsByKind, detailed: set[int]) -> Iterator[str]:
    """Word the decision groups, and the arcs that matter without any of their details."""
    network, links = limits.structure.network, limits.structure.links
    groups = [group for group in network.groups if len(group.decisions) != 1]
    bare = kinds.bare.tolist()
    ruling = {a: limits.groups_of(np.array([a])) for a in sorted({*bare, *detailed})}
    for g in kinds.groups:
        ruled = [arc_name(network, links[a].arcs[0]) for a in ruling if g in ruling[a]]
        yield f"the settings that decision group {groups[g].id} allows {listed(ruled, len(ruled))}"
    shut = []
    for a in bare:
        if not np.isin(ruling[a], kinds.groups).any():
            names = [arc_name(network, i) for i in links[a].arcs]
            modes = [part.mode for option in links[a].options for part in option.parts]
            if any(mode.law for mode in modes):
                yield law_phrase(listed(names), modes)
            else:
                shut += names
    if shut:
        yield f"no flow through {listed(shut, len(shut), 'or')}"


def _orders(network: Network, arcs: list[str]) -> Iterator[str]:
    """Word what groups without a choice demand of the arcs, which the proof takes as given."""
    held = defaultdict[str, list[tuple[str, str]]](list)
    for arc in (network.arcs[i] for i in arcs):
        for group, rule in orders(network, arc.id):
            left = list(dict.fromkeys(mode.name for mode in arc.modes if rule.allows(mode)))
            terms = [] if all(map(rule.allows, arc.modes)) else [f"mode {listed(left, word='or')}"]
            if rule.direction:
                end = arc.head if rule.direction > 0 else arc.tail
                terms.append(f"flow towards {node_name(end)}")
            if terms and group not in (OUT, HELD):
                held[listed(terms)].append((group, arc_name(network, arc.id)))
    for what, pairs in held.items():
        groups, names = (list(dict.fromkeys(column)) for column in zip(*pairs, strict=True))
        who = (
            f"groups {listed(groups, len(groups))} hold"
            if groups[1:]
            else f"group {groups[0]} holds"
        )
        yield f"Decision {who} {listed(names, len(names))} to {what}."


def _starved(
    instance: Instance, limits: Limits, route: Route, needs: list[PressureLimit]
) -> tuple[PressureLimit, dict[str, str]]:
    """Choose the least pressure to report, and name by id the pipes that lose most before it.

    It is the first need that pipes take pressure from, or else the first of all.
    """
    network, structure = instance.network, limits.structure
    duals = {need: dual for need in needs if (dual := route.dual_flow([need.node])).any()}
    if not duals:
        return needs[0], {}
    rough = rough_flow(limits.model)
    need = next((each for each in duals if len(rough.worst(duals[each]))), next(iter(duals)))
    flow, pipes = structure.point(rough.state).flow, {}
    for a in rough.worst(duals[need]):
        link = structure.links[a]
        arc = network.arcs[max(link.arcs, key=lambda i: abs(flow[i]))]
        pipes[arc.id] = arc_name(network, arc.id)
        if rough.forced[a] and len(link.options) == 1:
            inlet = instance.pressure(arc.tail if flow[arc.id] > 0 else arc.head).upper
            loss = _loss(network, arc, flow[arc.id], min(inlet, route.highest(need.node)))
            pipes[arc.id] += f" ({loss})"
    return need, pipes


def _loss(network: Network, arc: Arc, flow: float, inlet: float) -> str:
    """Word a pipe's flow, and how much of the inlet pressure it loses."""
    carried = network.flow_unit.shown(abs(flow))
    if len(arc.modes) > 1:
        return carried
    outlet = inlet
    for _ in range(LAW_ROUNDS):
        ends = (inlet, outlet) if flow > 0 else (outlet, inlet)
        if (law := network.law_at(arc, arc.modes[0], flow, *ends)) is None:
            return carried
        loss = law.resistance * abs(flow) ** (law.exponent + 1)
        left = (inlet**2 - loss) / law.elevation if flow > 0 else law.elevation * inlet**2 - loss
        outlet = math.sqrt(max(left, 0.0))
    if outlet == 0:
        return f"{carried} would lose all of {inlet:g} bar"
    drop = inlet - outlet
    return f"{carried} would lose {drop:.3g} of {inlet:g} bar" if drop > 0 else carried
