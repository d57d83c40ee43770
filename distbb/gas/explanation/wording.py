"""A conflict in the input's ids and in plain words."""

import math
from collections.abc import Sequence

import numpy as np

from distbb.gas.explanation.limits import Limits
from distbb.gas.model import Floats, Ints
from distbb.gas.presolve.balance import components
from distbb.gas.presolve.structure import Structure
from distbb.gas.subproblems.circuit import Circuit
from distbb.network import Explanation, FlowUnit, Instance

MOST_LISTED = 4
MOST_PIPES = 3


def listed(items: Sequence[str]) -> str:
    shown = list(items)
    if len(shown) > MOST_LISTED:
        shown[MOST_LISTED - 1 :] = [f"{len(items) - MOST_LISTED + 1} more"]
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def amount(kg_per_s: float, unit: FlowUnit) -> str:
    return f"{kg_per_s / unit.kg_per_s:.6g} {'× ' * unit.name[0].isdigit()}{unit.name}"


def worded(
    instance: Instance, structure: Structure, limits: Limits, kept: Ints, shortfall: float
) -> Explanation:
    """`shortfall` is in bar, at the first node whose lowest pressure is kept."""
    lowest, highest, arcs = limits.parts(kept)
    low, high = ([structure.node_ids[v] for v in nodes] for nodes in (lowest, highest))
    ruling = [structure.links[a].arcs[0] for a in arcs]
    claims = [
        *(
            [listed([f"at least {instance.pressure(i).lower:.2f} bar at {i}" for i in low])]
            if low
            else []
        ),
        *(
            [listed([f"at most {instance.pressure(i).upper:.2f} bar at {i}" for i in high])]
            if high
            else []
        ),
        *([f"the limits of {listed(ruling)}"] if ruling else []),
    ]
    text = f"With this nomination, these cannot hold together: {'; '.join(claims)}."
    if not claims:
        text = "The pipes would lose more pressure than the network can have."
    dual = _dual_flow(limits, lowest, highest, arcs)
    pipes = [structure.links[a].arcs[0] for a in _worst_pipes(limits, dual) if a not in arcs]
    remarks = (
        [f"the pressure at {low[0]} falls short by at least {_floored(shortfall)} bar"]
        if shortfall >= 1e-3
        else []
    )
    remarks += [f"most of the loss on the way is in {listed(pipes)}"] if pipes else []
    if remarks:
        sentence = ", and ".join(remarks)
        text += f" {sentence[0].upper()}{sentence[1:]}."
    members = [i for a in arcs for i in structure.links[a].arcs]
    flows = {
        structure.links[a].arcs[0]: round(float(dual[a]), 4)
        for a in np.flatnonzero(abs(dual) > 0.01)
    }
    return Explanation(text, tuple(dict.fromkeys(low + high)), (*members, *pipes), flows)


def _floored(value: float) -> str:
    step = 10 ** (math.floor(math.log10(value)) - 1)
    return f"{math.floor(value / step) * step:.2g}"


def _dual_flow(limits: Limits, lowest: Ints, highest: Ints, arcs: Ints) -> Floats:
    """In each zone of pipes, one unit from what caps its pressure to what needs it."""
    model, pipes = limits.model, limits.is_pipe
    switches, zone = arcs[~pipes[arcs]], components(model, pipes)
    ends = [
        np.append(highest, model.arcs["head"][switches]),
        np.append(lowest, model.arcs["tail"][switches]),
    ]
    source, sink = (np.bincount(nodes, minlength=len(zone)) for nodes in ends)
    sources, sinks = (np.bincount(zone, counts)[zone] for counts in (source, sink))
    supply = (source / np.maximum(sources, 1) - sink / np.maximum(sinks, 1)) * (sources * sinks > 0)
    return _routed(limits, np.flatnonzero(pipes), supply)


def _worst_pipes(limits: Limits, dual: Floats) -> Ints:
    """Judged by a rough flow, as no true one exists."""
    model = limits.model
    modes = model.modes.take(model.arcs["stop_mode"] - 1)
    carrying = np.flatnonzero(
        np.maximum.reduceat(model.modes["upper"] - model.modes["lower"], model.arcs["first_mode"])
    )
    flow = _routed(
        limits, carrying, (model.nodes["supply_lower"] + model.nodes["supply_upper"]) / 2
    )
    resistance = np.append(model.terms["resistance"], 0)[modes["first_term"]]
    loss = resistance * (modes["stop_term"] > modes["first_term"]) * flow**2 * np.abs(dual)
    worst = np.argsort(-loss, kind="stable")[:MOST_PIPES]
    return np.asarray(worst[loss[worst] > max(0.05 * loss.sum(), 1e-9)])


def _routed(limits: Limits, arcs: Ints, supply: Floats) -> Floats:
    model, flow = limits.model, np.zeros(len(limits.model.arcs))
    flow[arcs] = Circuit(len(supply), model.arcs["tail"][arcs], model.arcs["head"][arcs]).route(
        supply
    )
    return flow
