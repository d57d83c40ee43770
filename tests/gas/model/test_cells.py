"""The cells around a true diagram, against points that the machines can run."""

import numpy as np
import pytest
from scipy.optimize import nnls

from distbb.gas.model.cells import corners
from distbb.network.stations.duty import best_split
from distbb.network.stations.units import unit_table
from tests.network.catalogue import CONFIGURATIONS, HEADS, TAILS, diagram, true_points

SETTINGS = [
    ("natural", "detailed", True),
    ("natural", "simple", False),
    ("rising z", "detailed", True),
]
pytestmark = pytest.mark.parametrize(
    "kind",
    [(name, *setting) for name in CONFIGURATIONS for setting in SETTINGS],
    ids=lambda kind: "-".join(map(str, kind[:3])),
)


def units_of(kind):
    return unit_table(diagram(*kind).station, kind[0])


def corners_within(units, lower, upper):
    return corners(units, *zip(lower.tolist(), upper.tolist(), strict=True))


def in_hull(points, point):
    away = points / point - 1
    size = np.maximum(np.abs(away).max(axis=0), 1e-7)
    return nnls(np.vstack([(away / size).T, np.ones(len(away))]), np.eye(4)[3])[1] < 1e-7


def test_the_cells_contain_every_true_point_of_their_box(kind):
    units, random = units_of(kind), np.random.default_rng(0)
    inner, edge = true_points(*kind)
    assert len(edge) >= 20
    for point in np.vstack([inner[:5], edge[:25]]):
        room = 10 ** random.uniform(-8, 1) * random.choice([0, 0.01, 1, 1], (2, 3)) * point
        found = corners_within(units, np.maximum(point - room[0], 0), point + room[1])
        assert len(found) and in_hull(found, point), (point, room)


def test_the_cells_of_the_whole_range_contain_every_true_point(kind):
    found = corners(units_of(kind), (0.0, 1e4), tuple(TAILS), tuple(HEADS))
    assert all(in_hull(found, point) for point in true_points(*kind)[1][:60])


def test_a_small_box_outside_the_diagram_has_no_cells(kind):
    units, (inner, edge) = units_of(kind), true_points(*kind)
    beyond = np.vstack([edge + step * (edge - inner) for step in (0.2, 2)])
    outside = [p for p in beyond if p.min() > 0 and best_split(units, *p)[0] > 0.01][:10]
    assert outside
    for point in outside:
        assert not len(corners_within(units, point * (1 - 1e-4), point * (1 + 1e-4))), point
