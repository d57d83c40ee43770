"""Causes that need no search: supplies that do not add up, and limits that contradict outright."""

import numpy as np

from distbb.gas.explanation.wording import listed
from distbb.gas.model import Model
from distbb.gas.presolve.balance import connected_parts
from distbb.gas.presolve.structure import Structure
from distbb.network import TOLERANCE, Explanation, Instance

MOST_NAMED = 15


def plain_cause(instance: Instance, structure: Structure, full: Model) -> Explanation | None:
    for node in structure.node_ids:
        if (limits := instance.pressure(node)).empty:
            text = f"{node} must be at least {limits.lower:.2f} and at most {limits.upper:.2f} bar."
            return Explanation(text, (node,))
    if unusable := [link.arcs[0] for link in structure.links if not link.options]:
        text = f"The decisions and flow limits leave no way to run {listed(unusable)}."
        return Explanation(text, (), tuple(unusable[:MOST_NAMED]))
    return _imbalance(instance, structure, full)


def _imbalance(instance: Instance, structure: Structure, full: Model) -> Explanation | None:
    part, unit = connected_parts(full), instance.network.flow_unit
    lower, upper = full.nodes["supply_lower"], full.nodes["supply_upper"]
    whole = max(lower.sum(), 0) + min(upper.sum(), 0)
    miss = np.maximum(np.bincount(part, lower), 0) + np.minimum(np.bincount(part, upper), 0)
    unbalanced = np.flatnonzero(np.abs(miss) > TOLERANCE)
    if not len(unbalanced):
        return None
    label = unbalanced[np.bincount(part)[unbalanced].argmin()]
    inside, size = part == label, np.abs(lower + upper)
    largest = np.argsort(-size * inside, kind="stable")[
        : min(MOST_NAMED, (inside & (size > 0)).sum())
    ]
    nodes = tuple(structure.node_ids[v] for v in largest)
    excess = f"feeds in {unit.shown(miss[label])} more than it takes out"
    if miss[label] < 0:
        excess = f"takes out {unit.shown(-miss[label])} more than it feeds in"
    if len(unbalanced) == 1 and abs(whole) > TOLERANCE and size[~inside].sum() == 0:
        return Explanation(f"The nomination is unbalanced: it {excess}.", nodes)
    border = np.flatnonzero(inside[full.arcs["tail"]] != inside[full.arcs["head"]])
    arcs = tuple(structure.links[a].arcs[0] for a in border[:MOST_NAMED])
    behind = f" behind {listed(arcs)}" if arcs else ""
    text = f"The part of the network with {listed(nodes)} is cut off{behind}, and {excess}."
    return Explanation(text, nodes, arcs)
