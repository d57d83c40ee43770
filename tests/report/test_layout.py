import math
from itertools import combinations

import pytest

from distbb.network import Arc, Interval, Network, Node
from distbb.report.layout import positions


def graph(size, pairs, places=()):
    given = dict(places)
    nodes = {str(i): Node(str(i), Interval(1, 2), given.get(i)) for i in range(size)}
    return Network(nodes, {f"{u}-{v}": Arc(f"{u}-{v}", str(u), str(v), ()) for u, v in pairs})


def test_given_coordinates_stay_and_missing_ones_go_near_a_neighbour():
    placed = positions(graph(3, [(0, 1), (1, 2)], {0: (0.0, 0.0), 1: (100.0, 0.0)}))
    assert (placed["0"], placed["1"]) == ((0, 0), (100, 0))
    assert 0 < math.dist(placed["2"], placed["1"]) < 10


def test_a_ring_whose_nodes_all_lie_at_the_origin_is_laid_out_as_a_ring():
    ring = graph(12, [(i, (i + 1) % 12) for i in range(12)], dict.fromkeys(range(12), (0.0, 0.0)))
    placed = positions(ring)
    across = [math.dist(placed[str(i)], placed[str(i + 6)]) for i in range(6)]
    assert min(across) > max(3, 0.9 * max(across))


@pytest.mark.parametrize(
    ("size", "pairs"),
    [(0, []), (1, []), (3, []), (2, [(0, 1)]), (7, [(0, 1), (0, 2), (0, 3), (4, 5)])],
)
def test_leaves_and_loose_parts_get_finite_places_of_their_own(size, pairs):
    placed = list(positions(graph(size, pairs)).values())
    assert len(placed) == size
    assert all(math.isfinite(x + y) for x, y in placed)
    assert all(math.dist(a, b) > 0.3 for a, b in combinations(placed, 2))
