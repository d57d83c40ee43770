"""One Gauss–Newton step in all potentials and flows, at about the cost of a Laplacian solve.

Each arc's flow is eliminated on the spot. That leaves two unknowns at each node, the step of its
potential and the price of its balance, and a 2×2 block for each arc. The matrix is quasi-definite,
so it factors without pivoting, in the order that `Circuit` has chosen for the graph.
"""

import numpy as np

from distbb.gas.model.tables import Floats, Record, Table, record
from distbb.gas.subproblems.circuit import SparsityPattern
from distbb.jit import kernel

FORM = record(
    square=float,
    q=float,
    t=float,
    h=float,
    qq=float,
    qt=float,
    qh=float,
    tt=float,
    th=float,
    hh=float,
)
"""A sum of squared misses, linearised in the steps of a flow (q) and its ends' potentials (t, h).

One letter names half a first derivative, and two name half a second one.
"""
NODE_FORM = record(y=float, yy=float, excess=float, give=float)
"""The same for a node's potential, and its balance: (excess + step of the outflow)² / give."""

Block = tuple[float, float, float, float]
"""A 2×2 matrix by rows. A vector is its first column."""


@kernel
def gauss_newton_step(pattern: SparsityPattern, arcs: Table, nodes: Table) -> tuple[Floats, Floats]:
    """Return the steps of the potentials and flows that minimise the sum of all forms.

    Each `qq`, `yy` and `give` must be positive.
    """
    size = len(nodes)
    diagonal, right = np.zeros((size, 4)), np.zeros((size, 4))
    entries = np.zeros((len(pattern.rows), 4))
    for v in range(size):
        _add(diagonal, v, (nodes[v].yy, 0.0, 0.0, -nodes[v].give), 1.0)
        _add(right, v, (nodes[v].y, 0.0, nodes[v].excess, 0.0), -1.0)
    for a in range(len(arcs)):
        _add_arc(pattern, a, arcs[a], diagonal, entries, right)
    _solve(pattern, nodes, diagonal, entries, right)
    rise, step = np.empty(size), np.empty(len(arcs))
    for v in range(size):
        rise[v] = right[v, 0]
    for a in range(len(arcs)):
        form, u, v = arcs[a], pattern.tail[a], pattern.head[a]
        pull = form.q + form.qt * rise[u] + form.qh * rise[v] + (right[u, 2] - right[v, 2])
        step[a] = -pull / form.qq
    return rise, step


@kernel
def _add_arc(
    pattern: SparsityPattern, a: int, form: Record, diagonal: Floats, entries: Floats, right: Floats
) -> None:
    u, v, e, k = pattern.tail[a], pattern.head[a], pattern.place[a], 1 / form.qq
    t, h = k * form.qt, k * form.qh
    _add(diagonal, u, (form.tt - t * form.qt, -t, -t, -k), 1.0)
    _add(diagonal, v, (form.hh - h * form.qh, h, h, -k), 1.0)
    _add(right, u, (t * form.q - form.t, 0.0, k * form.q, 0.0), 1.0)
    _add(right, v, (h * form.q - form.h, 0.0, -k * form.q, 0.0), 1.0)
    across = (form.th - t * form.qh, t, -h, k)
    if e < 0:  # the arc is a loop
        _add(diagonal, u, across, 1.0)
        _add(diagonal, u, _transposed(across), 1.0)
    else:
        _add(entries, e, across if pattern.rows[e] == v else _transposed(across), 1.0)


@kernel
def _solve(
    pattern: SparsityPattern, nodes: Table, diagonal: Floats, entries: Floats, right: Floats
) -> None:
    """Turn `right` into the solution, by block elimination."""
    _, _, order, start, degree, rows, _ = pattern
    share = np.zeros((len(order), 4))
    for v in order:
        # Exact pivots are at least the node's own terms, which rounding may have undercut.
        a, b = max(diagonal[v, 0], nodes[v].yy), diagonal[v, 1]
        c = min(diagonal[v, 3], -nodes[v].give)
        scale = 1 / (a * c - b * b)
        inverse = (c * scale, -b * scale, -b * scale, a * scale)
        _set(right, v, _product(inverse, _get(right, v)))
        star = range(start[v], start[v] + degree[v])
        for e in star:
            _set(share, rows[e], _product(inverse, _get(entries, e)))
        for e in star:
            u, back = rows[e], _transposed(_get(entries, e))
            _add(diagonal, u, _product(back, _get(share, u)), -1.0)
            _add(right, u, _product(back, _get(right, v)), -1.0)
            for f in range(start[u], start[u] + degree[u]):
                _add(entries, f, _product(back, _get(share, rows[f])), -1.0)
        for e in star:
            _set(entries, e, _get(share, rows[e]))
            _set(share, rows[e], (0.0, 0.0, 0.0, 0.0))
    for i in range(len(order) - 1, -1, -1):
        v = order[i]
        for e in range(start[v], start[v] + degree[v]):
            _add(right, v, _product(_get(entries, e), _get(right, rows[e])), -1.0)


@kernel
def _get(blocks: Floats, i: int) -> Block:
    return blocks[i, 0], blocks[i, 1], blocks[i, 2], blocks[i, 3]


@kernel
def _set(blocks: Floats, i: int, block: Block) -> None:
    blocks[i, 0], blocks[i, 1], blocks[i, 2], blocks[i, 3] = block


@kernel
def _add(blocks: Floats, i: int, block: Block, sign: float) -> None:
    blocks[i, 0] += sign * block[0]
    blocks[i, 1] += sign * block[1]
    blocks[i, 2] += sign * block[2]
    blocks[i, 3] += sign * block[3]


@kernel
def _transposed(block: Block) -> Block:
    return block[0], block[2], block[1], block[3]


@kernel
def _product(one: Block, other: Block) -> Block:
    (a, b, c, d), (e, f, g, h) = one, other
    return a * e + b * g, a * f + b * h, c * e + d * g, c * f + d * h
