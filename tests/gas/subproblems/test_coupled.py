import numpy as np
import pytest

from distbb.gas.subproblems.circuit import Circuit
from distbb.gas.subproblems.coupled import FORM, NODE_FORM, gauss_newton_step


@pytest.mark.parametrize("seed", range(10))
def test_the_step_is_that_of_a_dense_solve_also_with_loops_and_parallel_arcs(seed):
    random, n, count = np.random.default_rng(seed), 9, 22
    tail, head = random.integers(n, size=(2, count))
    nodes, arcs = np.zeros(n, NODE_FORM), np.zeros(count, FORM)
    nodes["y"], nodes["excess"] = random.normal(size=(2, n))
    nodes["yy"], nodes["give"] = random.uniform(0.01, 1, (2, n))
    matrix, slope = np.diag(np.append(nodes["yy"], np.zeros(count))), np.zeros(n + count)
    slope[:n] = nodes["y"]
    unit, outflow = np.eye(n + count), np.zeros((n, n + count))
    for a in range(count):
        rows, own = random.normal(size=(2, 4)), unit[[n + a, tail[a], head[a]]]
        gram = rows.T @ rows
        arcs[a] = tuple(gram[np.triu_indices(4)])
        matrix += own.T @ gram[1:, 1:] @ own
        slope += gram[0, 1:] @ own
        outflow[:, n + a] = (own[1] - own[2])[:n]
    matrix += outflow.T @ (outflow / nodes["give"][:, None])
    slope += nodes["excess"] / nodes["give"] @ outflow
    step = gauss_newton_step(Circuit(n, tail, head).pattern, arcs, nodes)
    assert np.concatenate(step) == pytest.approx(-np.linalg.solve(matrix, slope), abs=1e-8)
