"""Networks of any size that are known to be feasible, because they are built around a solution."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree
from scipy.spatial import Delaunay

from distbb.gas.model.tables import Bools, Floats, Ints
from distbb.network import (
    ZERO,
    Arc,
    Instance,
    Interval,
    Law,
    Mode,
    Network,
    Node,
    Nomination,
    OperatingPoint,
)

CYCLE_SHARE = 0.035
LEVEL_KINDS = {"shortPipe": 0.08, "valve": 0.03}
SUPPLY = 500.0
ANY_FLOW = Interval(-10 * SUPPLY, 10 * SUPPLY)
TOP, BOTTOM = 70.0**2, 40.0**2


def planted(size: int, seed: int = 0) -> tuple[Instance, OperatingPoint]:
    """Return an instance with `size` nodes, and a point that holds for it.

    The network is a meshed tree on hilly ground, with about GasLib-4197's share of cycles.
    """
    random = np.random.default_rng(seed)
    places = random.random((size, 2))
    tree, chords = _edges(places, random)
    kinds = random.choice(
        ["pipe", *LEVEL_KINDS], len(tree), p=[1 - sum(LEVEL_KINDS.values()), *LEVEL_KINDS.values()]
    ).tolist()
    potential, flow = _tree_state(tree, np.equal(kinds, "pipe"), random)
    rise = potential[chords[:, 0]] - potential[chords[:, 1]]
    chords, rise = chords[rise != 0], rise[rise != 0]
    ends = np.concatenate([tree, chords])
    flow = np.concatenate([flow, np.sign(rise) * random.uniform(0.1, 1, len(chords))])
    kinds += ["pipe"] * len(chords)

    weight = np.exp(0.02 * np.sin(9 * places).sum(axis=1))
    pressure = {f"n{v}": p for v, p in enumerate(np.sqrt(potential / weight).tolist())}
    nodes = {
        node: Node(node, Interval(p - 5, p + 5), tuple(place))
        for (node, p), place in zip(pressure.items(), places.tolist(), strict=True)
    }
    tail, head = ends.T
    resistance = (potential[tail] - potential[head]) / (weight[tail] * flow * np.abs(flow))
    laws = map(Law, resistance.tolist(), (weight[head] / weight[tail]).tolist())
    arcs = {
        f"a{a}": Arc(f"a{a}", f"n{tail[a]}", f"n{head[a]}", _modes(kind, law), kind)
        for a, (kind, law) in enumerate(zip(kinds, laws, strict=True))
    }
    outflow = np.bincount(tail, flow, size) - np.bincount(head, flow, size)
    supply = {f"n{v}": Interval(s, s) for v, s in enumerate(outflow.tolist()) if abs(s) > 1e-9}
    flows = dict(zip(arcs, flow.tolist(), strict=True))
    point = OperatingPoint(pressure, flows, dict.fromkeys(arcs, "open"))
    return Instance(Network(nodes, arcs), Nomination(supply)), point


def _edges(places: Floats, random: np.random.Generator) -> tuple[Ints, Ints]:
    """Return the shortest tree, away from node 0 and parents first, and some other short edges."""
    triangles = Delaunay(places).simplices
    pairs = np.unique(np.sort(triangles[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0)
    lengths = np.linalg.norm(places[pairs[:, 0]] - places[pairs[:, 1]], axis=1)
    graph = coo_array((lengths, tuple(pairs.T)), shape=(len(places),) * 2)
    order, parent = breadth_first_order(minimum_spanning_tree(graph), 0, directed=False)
    others = pairs[(parent[pairs[:, 0]] != pairs[:, 1]) & (parent[pairs[:, 1]] != pairs[:, 0])]
    chords = random.permutation(others)[: round(CYCLE_SHARE * len(places))]
    return np.column_stack([parent[order[1:]], order[1:]]), chords


def _tree_state(tree: Ints, resists: Bools, random: np.random.Generator) -> tuple[Floats, Floats]:
    """Return potentials that fall away from the root, and flows that serve every leaf."""
    size = len(tree) + 1
    depth, beyond = np.zeros(size), random.uniform(0.5, 1.5, size)
    beyond[tree[:, 0]] = 0
    for (parent, child), drop in zip(
        tree, resists * random.uniform(0.2, 1, len(tree)), strict=True
    ):
        depth[child] = depth[parent] + drop
    for parent, child in tree[::-1]:
        beyond[parent] += beyond[child]
    return TOP - (TOP - BOTTOM) * depth / depth.max(), SUPPLY * beyond[tree[:, 1]] / beyond[0]


def _modes(kind: str, law: Law) -> tuple[Mode, ...]:
    opened = Mode("open", ANY_FLOW, law)
    return (opened, Mode("closed", ZERO)) if kind == "valve" else (opened,)
