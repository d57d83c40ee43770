"""A conflict in the input's ids and in plain words."""

import math
from collections import defaultdict
from collections.abc import Callable, Iterator

import numpy as np

from distbb.gas.explanation.conflict import Conflict
from distbb.gas.explanation.details import orders
from distbb.gas.explanation.limits import Kinds, Limits
from distbb.gas.explanation.phrases import (
    arc_name,
    at_least,
    detail_phrase,
    digits_for,
    law_phrase,
    listed,
    node_name,
)
from distbb.gas.explanation.route import Route, rough_flow
from distbb.gas.model import Floats, Ints
from distbb.network import Arc, Explanation, Instance, Network


def worded(
    instance: Instance, limits: Limits, conflict: Conflict, shortfall: Callable[[Ints, int], float]
) -> Explanation:
    """`shortfall` gives the share by which one of the kept least pressures is missed."""
    kept, structure, network = conflict.kept, limits.structure, instance.network
    kinds, needs, route = limits.kinds(kept), limits.needs(kept), Route(limits, kept)
    arcs = [limits.detail(number)[1].arc for number in kinds.details.tolist()]
    arcs = list(dict.fromkeys(arcs + [i for a in kinds.bare for i in structure.links[a].arcs]))
    sentences = [_clash(instance, limits, kinds), *_orders(network, arcs)]
    if not conflict.minimal:
        sentences.append("There was no time to see whether each of these is needed.")

    # A node that is named with both its limits may be missed on either side.
    short = [need for need, (v, bar) in needs.items() if bar or v not in kinds.highest]
    if short:
        v, bar = needs[short[0]]
        node = structure.node_ids[v]
        place = node_name(node)
        if bar:
            place += f", next to {arc_name(network, _arc_at(network, arcs, node))},"
        if miss := shortfall(kept, short[0]) * (bar or instance.pressure(node).lower):
            sentences.append(f"The pressure at {place} falls short by {at_least(miss)}.")
        if pipes := _worst_pipes(instance, limits, route.dual_flow([v])):
            where = "there" if miss else f"to {node_name(node)}"
            most = listed(list(pipes.values()))
            sentences.append(f"On the way {where}, the loss is greatest in {most}.")
            arcs += pipes
    dual = route.dual_flow([v for v, _ in needs.values()])
    return Explanation(
        " ".join(sentences),
        tuple(dict.fromkeys(structure.node_ids[v] for v in (*kinds.lowest, *kinds.highest))),
        tuple(dict.fromkeys(arcs)),
        {
            structure.links[a].arcs[0]: round(float(dual[a]), 4)
            for a in np.flatnonzero(np.abs(dual) > 0.01)
        },
    )


def _arc_at(network: Network, arcs: list[str], node: str) -> str:
    return next(i for i in arcs if node in (network.arcs[i].tail, network.arcs[i].head))


def _clash(instance: Instance, limits: Limits, kinds: Kinds) -> str:
    network, ids = instance.network, limits.structure.node_ids
    nodes = defaultdict[tuple[str, float], list[str]](list)
    for v in kinds.lowest:
        nodes["least", max(instance.pressure(ids[v]).lower, 0.0)].append(node_name(ids[v]))
    for v in kinds.highest:
        nodes["most", instance.pressure(ids[v]).upper].append(node_name(ids[v]))
    details = [limits.detail(number) for number in kinds.details.tolist()]
    bounds = filter(None, (limits.pressure_bound(*each) for each in details))
    digits = digits_for(abs(bar) for _, bar in (*nodes, *bounds))
    claims = [
        *(f"at {s} {bar:.{digits}g} bar at {listed(at, len(at))}" for (s, bar), at in nodes.items()),
        *(detail_phrase(network, detail, digits) for _, detail in sorted(details, key=lambda x: x[0])),
        *_settings(limits, kinds, {a for a, _ in details}),
    ]
    if not claims:
        return "The pipes would lose more pressure than the network can have."
    start = "With this nomination" + ", whatever is built" * network.has_costs
    verb = "these cannot hold together" if len(kinds.details) != 1 or claims[1:] else "this cannot hold"
    return f"{start}, {verb}: {'; '.join(claims)}."


def _settings(limits: Limits, kinds: Kinds, detailed: set[int]) -> Iterator[str]:
    """The decision groups, and the arcs that matter without any of their details."""
    network, links = limits.structure.network, limits.structure.links
    groups = [group for group in network.groups if len(group.decisions) != 1]
    bare = kinds.bare.tolist()
    ruling = {a: limits.groups_of(np.array([a])) for a in sorted({*bare, *detailed})}
    for g in kinds.groups:
        ruled = [arc_name(network, links[a].arcs[0]) for a in ruling if g in ruling[a]]
        yield f"the settings that decision group {groups[g].id} allows {listed(ruled, len(ruled))}"
    for a in bare:
        if not np.isin(ruling[a], kinds.groups).any():
            name = listed([arc_name(network, i) for i in links[a].arcs])
            yield law_phrase(name, [part.mode for o in links[a].options for part in o.parts])


def _orders(network: Network, arcs: list[str]) -> Iterator[str]:
    """What groups without a choice have taken from the named arcs. The proof takes it as given."""
    for i in arcs:
        arc = network.arcs[i]
        for group, rule in orders(network, i):
            left = list(dict.fromkeys(mode.name for mode in arc.modes if rule.allows(mode)))
            terms = [] if all(map(rule.allows, arc.modes)) else [f"mode {listed(left, word='or')}"]
            if rule.direction:
                terms.append(f"flow towards {node_name(arc.head if rule.direction > 0 else arc.tail)}")
            if terms:
                yield f"Decision group {group} holds {arc_name(network, i)} to {listed(terms)}."


def _worst_pipes(instance: Instance, limits: Limits, dual: Floats) -> dict[str, str]:
    """By id, their names, with flow and loss where these are certain."""
    if not dual.any():
        return {}
    rough, network = rough_flow(limits.model), instance.network
    flow, found = limits.structure.point(rough.state).flow, {}
    for a in rough.worst(dual):
        link = limits.structure.links[a]
        arc = network.arcs[max(link.arcs, key=lambda i: abs(flow[i]))]
        found[arc.id] = arc_name(network, arc.id)
        if rough.forced[a] and len(link.options) == 1:
            found[arc.id] += f" ({_loss(instance, arc, flow[arc.id])})"
    return found


def _loss(instance: Instance, arc: Arc, flow: float) -> str:
    """From the highest pressure that its inlet may have."""
    carried = instance.network.flow_unit.shown(abs(flow))
    if len(arc.modes) > 1 or (law := arc.modes[0].law) is None:
        return carried
    loss = law.resistance * abs(flow) ** (law.exponent + 1)
    inlet = instance.pressure(arc.tail if flow > 0 else arc.head).upper
    left = (inlet**2 - loss) / law.elevation if flow > 0 else law.elevation * inlet**2 - loss
    if left <= 0:
        return f"{carried} would lose all of {inlet:g} bar"
    drop = inlet - math.sqrt(left)
    return f"{carried} loses {drop:.3g} of {inlet:g} bar" if drop > 0 else carried
