import numpy as np
import pytest

from distbb.gas.model.law import loss
from distbb.gas.model.region import BOX, narrow, support
from tests.gas.builders import model_of, random_part
from tests.gas.random_networks import active_instance


def points_of_mode(model, m, box, random, count=400):
    """Rows (q, y_tail, y_head) in the box that mode m allows exactly."""
    mode = model.modes[m]
    lower, upper = max(box["flow_lower"], mode["lower"]), min(box["flow_upper"], mode["upper"])
    if lower > upper:
        return np.zeros((0, 3))
    flow = lower + (upper - lower) * random.beta(0.3, 0.3, count)
    tail = random.uniform(box["tail_lower"], box["tail_upper"], count)
    head = random.uniform(box["head_lower"], box["head_upper"], count)
    if mode["has_law"]:
        flow = np.clip(flow * random.random(count) ** 2, lower, upper)
        head = tail - [loss(model.terms, mode["first_term"], mode["stop_term"], q) for q in flow]
    inside = (box["head_lower"] <= head) & (head <= box["head_upper"])
    for side in model.sides[mode["first_side"] : mode["stop_side"]]:
        value = (
            side["flow"] * flow + side["tail"] * np.sqrt(tail) + side["head"] * np.sqrt(abs(head))
        )
        inside &= value <= side["bound"]
    return np.column_stack([flow, tail, head])[inside]


def box_of(model, domain, m):
    a = model.modes["arc"][m]
    columns = model.first_flow + a, model.arcs["tail"][a], model.arcs["head"][a]
    bounds = [bound[j] for j in columns for bound in domain]
    return np.array([(*bounds, *[0] * (len(BOX) - len(bounds)))], BOX)[0]


@pytest.mark.parametrize("seed", range(25))
def test_no_point_of_a_mode_is_narrowed_away_or_lies_below_its_support(seed):
    random = np.random.default_rng(seed)
    model = model_of(active_instance(seed, switches=5))
    domain, seen = random_part(model, random), 0
    for m in range(len(model.modes)):
        box = box_of(model, domain, m)
        points = points_of_mode(model, m, box, random)
        if not len(points):
            continue
        seen += 1
        assert narrow(model, m, box)
        values = np.column_stack([points, points[:, 1] - points[:, 2]])
        limits = np.array(box.tolist()[:8]).reshape(4, 2)
        assert (limits[:, 0] <= values).all()
        assert (values <= limits[:, 1]).all()
        for weights in [*random.normal(size=(8, 3)) * [50, 1, 1], np.array([-9.0, 1, -1])]:
            assert support(model, m, box, *weights) <= (points @ weights).min()
    assert seen
