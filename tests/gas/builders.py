"""Small hand-made networks and models."""

import numpy as np

from distbb.gas.model.tables import Domain, full_domain
from distbb.gas.presolve.structure import Structure, Structures
from distbb.network import (
    ZERO,
    Arc,
    Inequality,
    Instance,
    Interval,
    Law,
    Mode,
    Network,
    Node,
    Nomination,
)

ANY = Interval(-100.0, 100.0)
FORWARD = Interval(0.0, 100.0)


def pipe(resistance=1.0, elevation=1.0):
    return (Mode("open", ANY, Law(resistance, elevation)),)


def candidate(resistance, cost):
    return (Mode("open", ANY, Law(resistance), cost=cost), Mode("unbuilt", ZERO))


def valve():
    return (Mode("open", ANY, Law(0.0)), Mode("closed", ZERO))


def control_valve(least_drop=1.0):
    reduces = Inequality(0.0, -1.0, 1.0, -least_drop)
    return (Mode("active", FORWARD, operating_range=(reduces,)), Mode("closed", ZERO))


def regulator(least_drop=0.0):
    """As in matgas: gas may flow back through it."""
    return (*control_valve(least_drop), Mode("bypass", Interval(-100.0, 0.0), Law(0.0)))


def instance(arcs, supply, pressure=None, groups=()):
    """`arcs` maps ids such as "ab" or "ab2" to modes: the first two letters are the ends."""
    names = sorted({name for arc in arcs for name in arc[:2]})
    nodes = {n: Node(n, Interval(*(pressure or {}).get(n, (1.0, 70.0)))) for n in names}
    network = Network(nodes, {i: Arc(i, i[0], i[1], modes) for i, modes in arcs.items()}, groups)
    intervals = {
        n: Interval(*np.broadcast_to(s, 2).astype(float).tolist()) for n, s in supply.items()
    }
    return Instance(network, Nomination(intervals))


def structure_of(case):
    return Structures(case.network).of(case)


def model_of(case):
    return Structure(case.network).model(case)


def values_of(model, state):
    """A state in the model's numbering of variables, without decisions."""
    values = np.zeros(model.first_decision)
    values[: model.first_mode] = np.concatenate([state.potential, state.flow])
    values[model.first_mode + state.setting] = 1
    return values


def random_part(model, random):
    """A random box within the model's bounds, with all modes left."""
    lower, upper = full_domain(model)
    ends = np.sort(random.uniform(lower, upper, (2, len(lower))), axis=0)
    whole = (random.random(len(lower)) < 0.5) | (np.arange(len(lower)) >= model.first_mode)
    return Domain(np.where(whole, lower, ends[0]), np.where(whole, upper, ends[1]))
