"""No-good cuts on the modes that can be proved to matter."""

import numpy as np

from distbb.gas.model.tables import Bools, Domain, Ints, Model
from distbb.gas.subproblems.passive import SettingConflict, solve_passive
from distbb.gas.subproblems.transmission import ACCURACY, Transmission
from distbb.search.problem import Cut


def nogood_cut(model: Model, domain: Domain, setting: Ints) -> Cut | None:
    """Return a cut against the setting that holds wherever `domain` does.

    The result is None unless the setting is passive and infeasible within `domain`.
    """
    result = solve_passive(model, domain, setting)
    if result is None or result.conflict is None:
        return None
    return forbid(model, domain, setting[_relevant(model, domain, setting, result.conflict)])


def forbid(model: Model, domain: Domain, modes: Ints) -> Cut:
    """Return the cut that forbids all of these modes at once.

    Modes that `domain` leaves no choice about drop out.
    """
    possible = domain.upper[model.first_mode : model.first_decision] > 0
    arc = model.modes["arc"]
    others = np.bincount(arc, possible)[arc[modes]] - possible[modes]
    columns = model.first_mode + modes[others > 0]
    return Cut(tuple(columns.tolist()), (-1.0,) * len(columns), 1.0 - len(columns))


def _relevant(model: Model, domain: Domain, setting: Ints, conflict: SettingConflict) -> Bools:
    """Mark the conflict's arcs, and those on a simple path between two of its nodes.

    Any other part of the network hangs on these at one node, so whatever its modes, it takes the
    same flow from them. An arc without a law whose flow no mode can change joins nothing.
    """
    problem = Transmission(model, domain, setting)
    width = (domain.upper - domain.lower)[model.first_flow : model.first_mode]
    rigid = np.append(width <= ACCURACY, np.ones(len(problem.fed), bool))
    joins = np.ones(len(rigid), bool)
    joins[problem.fixed] = ~rigid[problem.fixed]
    between = _between(problem.size, problem.tail[joins], problem.head[joins], conflict.nodes)
    relevant = joins & between[problem.tail] & between[problem.head]
    relevant[conflict.arcs] = True
    return np.asarray(relevant[: problem.arcs])


def _between(size: int, tail: Ints, head: Ints, terminals: Ints) -> Bools:
    """Mark the nodes on a simple path between two terminals, by Tarjan's method.

    They are those that share a block with a new node joined to all terminals.
    """
    neighbours: list[list[int]] = [[] for _ in range(size + 1)]
    for u, v in zip(tail.tolist(), head.tolist(), strict=True):
        neighbours[u].append(v)
        neighbours[v].append(u)
    for v in terminals.tolist():
        neighbours[v].append(size)
        neighbours[size].append(v)

    depth: dict[int, int] = {}
    parent: dict[int, int] = {}
    stack = [(size, size)]
    while stack:
        v, above = stack.pop()
        if v not in depth:
            depth[v], parent[v] = depth.get(above, -1) + 1, above
            stack += [(u, v) for u in neighbours[v] if u not in depth]
    low = {v: min((depth[u] for u in neighbours[v]), default=0) for v in depth}
    for v in reversed(depth):
        low[parent[v]] = min(low[parent[v]], low[v])
    between = np.zeros(size + 1, bool)
    for v, above in parent.items():
        between[v] = above == size or (between[above] and low[v] < depth[above])
    return between[:size]
