"""Removing the gas that only runs in circles, which no limit minds but a reader does."""

import numpy as np

from distbb.gas.model.tables import Domain, Model, State
from distbb.gas.subproblems.circuit import Circuit, lowest_reachable, outflow
from distbb.gas.subproblems.transmission import ACCURACY, Transmission


def without_circulation(model: Model, domain: Domain, state: State) -> State:
    """Return the state with the least flows around cycles of arcs that lose no pressure.

    Arcs that are joined to each other stay as they are if any would break its bounds.
    """
    problem = Transmission(model, domain, state.setting)
    arcs = np.setdiff1d(problem.levels, problem.side_arc[problem.sides["flow"] != 0])
    graph = problem.nodes, *problem.ends(arcs)
    cluster, chords = lowest_reachable(*graph)
    if not len(chords):
        return state
    least = Circuit(*graph).route(outflow(*graph, state.flow[arcs]))
    own = cluster[problem.tail[arcs]]
    broken = (least < problem.lower[arcs] - ACCURACY) | (least > problem.upper[arcs] + ACCURACY)
    calmed, flow = np.isin(own, np.setdiff1d(own[chords], own[broken])), state.flow.copy()
    flow[arcs[calmed]] = least[calmed]
    return state._replace(flow=flow)
