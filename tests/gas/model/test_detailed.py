"""Bounds from a detailed law, against points that obey it."""

import math
import random

import numpy as np
import pytest

from distbb.gas.model.region import BOX, FLOW_NOISE, law_drop, lowest_drop, narrow, support
from distbb.gas.presolve.structure import Structure
from distbb.network import Arc, Conduit, Interval, Mode, Network, Node
from tests.network.catalogue import GASES
from tests.network.formulas import drop_and_loss, level_head

KINDS = ["pipe", "pipe", "pipe", "fixed friction", "resistor", "level"]
PRESSURES = [(1.03, 1.035), (0.05, 2.0), (1.0, 80.0), (60.0, 61.0), (1.0, 250.0), (200.0, 250.0)]
REYNOLDS = [(0, 3), (3, 3.4), (3.3, 3.5), (3.5, 6), (6, 8)]
CASES = 1500

pytestmark = pytest.mark.filterwarnings("ignore::distbb.InputWarning")


def obeyed_law(draw):
    """A model of one detailed law, a point (q, y_tail, y_head) on it, and that point's limits."""
    kind, (low, high) = draw.choice(KINDS), draw.choice(PRESSURES)
    gas = GASES[draw.choice(list(GASES)[: 3 if kind == "pipe" else 2])]
    rise = draw.choice([0, 1, 1] if kind != "level" else [1]) * draw.uniform(-600, 600)
    diameter, tail, head = 10 ** draw.uniform(-1.7, 0.2), *(draw.uniform(low, high) for _ in "th")
    flow = 10 ** draw.uniform(*draw.choice(REYNOLDS)) * math.pi * diameter * 1e-5 / 4
    sizes = {
        "pipe": {"length": 1.0, "roughness": diameter * 10 ** draw.uniform(-7, -0.5)},
        "fixed friction": {"length": 1.0, "friction": 0.01},
        "resistor": {"drag": 1.0},
        "level": {},
    }[kind]
    conduit = Conduit(diameter=diameter, rise=rise, **sizes)
    if kind == "level" or draw.random() < 0.1:
        head = level_head(gas, Conduit(rise=rise), tail)
        flow *= draw.choice([-1, 1]) * (kind == "level")
    else:
        drop, loss = drop_and_loss(gas, conduit, flow, tail, head)
        sizes["drag" if kind == "resistor" else "length"] = abs(drop) / loss
        flow = math.copysign(flow, drop)
    top, mode = max(high, head), Mode("open", Interval(-1e4, 1e4), derived=True)
    nodes = {i: Node(i, Interval(0.0, top), height=h) for i, h in (("u", 0.0), ("v", rise))}
    arc = Arc("a", "u", "v", (mode,), diameter=diameter, **sizes)
    structure = Structure(Network(nodes, {"a": arc}, gas=gas, physics="detailed"))
    point = np.array([flow, *(np.array([tail, head]) ** 2 * structure.weights)])
    limits = np.array([[-1e4, 0, 0], [1e4, *(top**2 * structure.weights)]])
    assert structure._tables.is_detailed
    return structure._tables, point, limits


def box_of(lower, upper):
    box = np.zeros(1, BOX)
    box.view(float)[:6] = np.column_stack([lower, upper]).ravel()
    return box[0]


def bounds_of(box):
    return np.array(box.tolist()[:6]).reshape(3, 2).T


def boxes_around(point, limits, draw):
    """Boxes from the point itself to all that the limits allow, with the point often on a face."""
    for _ in range(12):
        sizes = [draw.choice([0, 1, 1]) * 10 ** draw.uniform(-9, 3) for _ in range(6)]
        room = np.reshape(sizes, (2, 3)) * (np.abs(point) + draw.choice([0, 0, 1e-3]))
        yield box_of(*np.clip([point - room[0], point + room[1]], *limits))


@pytest.fixture(scope="module")
def laws():
    return [obeyed_law(random.Random(seed)) for seed in range(CASES)]


def test_the_law_is_that_of_the_model(laws):
    for model, (flow, tail, head), _ in laws:
        drop = law_drop(model, 0, flow, tail, head)
        assert drop == pytest.approx(tail - head, abs=1e-12 * (tail + head))


def test_narrowing_keeps_a_true_point(laws):
    draw = random.Random(0)
    for seed, (model, point, limits) in enumerate(laws):
        for box in boxes_around(point, limits, draw):
            for _ in range(3):
                assert narrow(model, 0, box), seed
                lower, upper = bounds_of(box)
                assert (lower <= point).all() and (point <= upper).all(), seed


def test_no_plane_cuts_off_a_true_point(laws):
    draw = random.Random(1)
    for seed, (model, point, limits) in enumerate(laws):
        flow, tail, head = point
        secant = abs(tail - head) / abs(flow) if flow else 1.0
        for box in boxes_around(point, limits, draw):
            assert narrow(model, 0, box)
            for sign in (1.0, -1.0):
                for steepness in (0, draw.uniform(0.8, 2.2), draw.uniform(-30, 30)):
                    tilt = sign * secant * steepness
                    true = sign * (tail - head) - tilt * flow
                    noise = 1e-13 * abs(tilt * flow)
                    assert lowest_drop(model, 0, box, sign, tilt)[0] <= true + noise, seed
            plane = np.array([draw.gauss(0, secant), draw.gauss(0, 1), draw.gauss(0, 1)])
            assert support(model, 0, box, *plane) <= plane @ point, seed


@pytest.mark.parametrize("share", [1e-2, 1e-4, 1e-6, 1e-8])
def test_the_bounds_close_in_as_the_box_shrinks(laws, share):
    for seed, (model, point, limits) in enumerate(laws):
        (_, tail, head), room = point, share * np.abs(point)
        allowed = 5 * share * (tail + head) + 1e-9 * (1 + tail + head)
        box = box_of(*np.clip([point - room, point + room], *limits))
        assert narrow(model, 0, box)
        for sign in (1.0, -1.0):
            assert lowest_drop(model, 0, box, sign, 0.0)[0] >= sign * (tail - head) - allowed, seed


def test_a_point_off_the_law_is_refuted(laws):
    for seed, (model, point, _) in enumerate(laws):
        flow, tail, head = point
        blur = 10 * FLOW_NOISE / abs(flow) if flow else 0.0
        for sign in (1, -1):
            off = point + np.array([0, sign * ((1e-7 + blur) * (tail + head) + 1e-4), 0])
            assert not narrow(model, 0, box_of(off, off)), seed
