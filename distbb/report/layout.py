"""The positions at which nodes are drawn: the input's coordinates, or else a computed layout."""

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

from distbb.network import Network

Position = tuple[float, float]
_Floats = NDArray[np.float64]

PIVOT_PAIRS = 400_000
"""The number of distances that the layout keeps, which is all of them up to 630 nodes."""
SWEEPS = 100


def positions(network: Network) -> dict[str, Position]:
    """Return a position for every node, using the input's coordinates if enough differ."""
    given = {i: node.position for i, node in network.nodes.items() if node.position is not None}
    # Some files put every node at (0, 0) for want of coordinates.
    if len(set(given.values())) > max(1, len(network.nodes) // 10):
        return _completed(network, given)
    index = {node: number for number, node in enumerate(network.nodes)}
    ends = np.array([(index[arc.tail], index[arc.head]) for arc in network.arcs.values()], int)
    points = _stress_layout(len(index), ends.reshape(-1, 2)) if index else ()
    return {node: (float(x), float(y)) for node, (x, y) in zip(index, points, strict=True)}


def _completed(network: Network, given: dict[str, Position]) -> dict[str, Position]:
    """Put each node without coordinates a short step from a neighbour that has some."""
    known = np.array(list(given.values()))
    step = float(np.ptp(known, axis=0).max()) / 40
    neighbours: dict[str, list[str]] = {node: [] for node in network.nodes}
    for arc in network.arcs.values():
        neighbours[arc.tail].append(arc.head)
        neighbours[arc.head].append(arc.tail)

    placed, queue = dict(given), list(given)

    def place(node: str, near: Position) -> None:
        turn = 2.4 * len(placed)  # the golden angle, which keeps siblings apart
        placed[node] = (near[0] + step * float(np.cos(turn)), near[1] + step * float(np.sin(turn)))

    for node in queue:
        for other in neighbours[node]:
            if other not in placed:
                place(other, placed[node])
                queue.append(other)
    corner = (float(known[:, 0].min()), float(known[:, 1].min()))
    for node in network.nodes:
        if node not in placed:
            place(node, corner)
    return placed


def _stress_layout(size: int, ends: NDArray[np.int64]) -> _Floats:
    """Make distances on the page match hops in the graph, to neighbours and to some pivots.

    Networkx's Kamada-Kawai layout keeps all pairs, which is too slow for thousands of nodes.
    """
    random = np.random.default_rng(0)
    pivots = random.permutation(size)[: max(PIVOT_PAIRS // size, 30)]
    graph = coo_array((np.ones(len(ends)), tuple(ends.T)), shape=(size, size)).tocsr()
    hops = shortest_path(graph, directed=False, unweighted=True, indices=pivots).T
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() / 2 + 2

    points = _classical_scaling(hops) + random.normal(0, 0.1, (size, 2)) @ [1, 1j]
    weights = np.divide(size / len(pivots), hops**2, out=np.zeros_like(hops), where=hops > 0)
    near, far = np.concatenate([ends, ends[:, ::-1]]).T
    total = np.maximum(weights.sum(axis=1) + np.bincount(near, minlength=size), 1e-12)
    for _ in range(SWEEPS):
        wishes = (weights * _at_distance(points[:, None], points[pivots], hops)).sum(axis=1)
        np.add.at(wishes, near, _at_distance(points[near], points[far], 1.0))
        points = (points + wishes / total) / 2
    return np.column_stack([points.real, points.imag])


def _classical_scaling(hops: _Floats) -> NDArray[np.complex128]:
    """Return the two main axes of the distances, as complex numbers on the scale of hops."""
    squares = hops**2
    centred = squares - squares.mean(axis=0) - squares.mean(axis=1)[:, None] + squares.mean()
    axes, spread, _ = np.linalg.svd(centred, full_matrices=False)
    points: NDArray[np.complex128] = (axes * np.sqrt(spread))[:, :2] @ [1, 1j][: len(spread)]
    return points * float(hops.max() / max(2 * np.abs(points).max(), 1e-12))


def _at_distance(
    points: NDArray[np.complex128], anchors: NDArray[np.complex128], distance: _Floats | float
) -> NDArray[np.complex128]:
    away = points - anchors
    moved: NDArray[np.complex128] = anchors + away * (distance / np.maximum(np.abs(away), 1e-12))
    return moved
