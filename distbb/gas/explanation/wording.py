"""A conflict in the input's ids and in plain words."""

import math
from collections.abc import Sequence

import numpy as np

from distbb.gas.explanation.limits import Limits
from distbb.gas.explanation.route import dual_flow, worst_pipes
from distbb.gas.model import Ints
from distbb.gas.presolve.structure import Structure
from distbb.network import Explanation, Instance

MOST_LISTED = 4


def listed(items: Sequence[str]) -> str:
    shown = list(items)
    if len(shown) > MOST_LISTED:
        shown[MOST_LISTED - 1 :] = [f"{len(items) - MOST_LISTED + 1} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def worded(
    instance: Instance, structure: Structure, limits: Limits, kept: Ints, shortfall: float
) -> Explanation:
    """`shortfall` is in bar, at the first node whose lowest pressure is kept."""
    lowest, highest, arcs = limits.parts(kept)
    low, high = ([structure.node_ids[v] for v in nodes] for nodes in (lowest, highest))
    names, dual = [link.arcs[0] for link in structure.links], dual_flow(limits, kept)
    pipes = [names[a] for a in worst_pipes(limits.model, dual) if a not in arcs]
    sentences = _clash(instance, low, high, [names[a] for a in arcs]), _size(low, shortfall, pipes)
    return Explanation(
        " ".join(filter(None, sentences)),
        tuple(dict.fromkeys(low + high)),
        (*(arc for a in arcs for arc in structure.links[a].arcs), *pipes),
        {names[a]: round(float(dual[a]), 4) for a in np.flatnonzero(np.abs(dual) > 0.01)},
    )


def _clash(instance: Instance, low: list[str], high: list[str], arcs: list[str]) -> str:
    claims = (
        listed([f"at least {instance.pressure(i).lower:.2f} bar at {i}" for i in low]),
        listed([f"at most {instance.pressure(i).upper:.2f} bar at {i}" for i in high]),
        f"the limits of {listed(arcs)}" if arcs else "",
    )
    if not any(claims):
        return "The pipes would lose more pressure than the network can have."
    return f"With this nomination, these cannot hold together: {'; '.join(filter(None, claims))}."


def _size(low: list[str], shortfall: float, pipes: list[str]) -> str:
    remarks = []
    if shortfall >= 1e-3:
        step = 10 ** (math.floor(math.log10(shortfall)) - 1)
        floored = math.floor(shortfall / step) * step
        remarks.append(f"the pressure at {low[0]} falls short by at least {floored:.2g} bar")
    if pipes:
        remarks.append(f"most of the loss on the way is in {listed(pipes)}")
    sentence = ", and ".join(remarks)
    return sentence and f"{sentence[0].upper()}{sentence[1:]}."
