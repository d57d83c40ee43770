import numpy as np
import pytest

from distbb.gas.model.law import flow_at, loss, loss_slope, lowest_tilted
from distbb.gas.model.tables import TERM


def random_terms(random):
    if random.random() < 0.5:
        return np.array([(random.uniform(0.1, 3), 0.0, random.choice([0.852, 1, 1.5]))], TERM)
    return np.array([(random.uniform(0.1, 3), random.uniform(-8, 8), 1) for _ in range(4)], TERM)


def losses(terms, flows):
    shifted = flows[:, None] + terms["offset"]
    return (terms["resistance"] * shifted * np.abs(shifted) ** terms["exponent"]).sum(axis=1)


@pytest.mark.parametrize("seed", range(40))
def test_the_tilted_minimum_is_global(seed):
    random = np.random.default_rng(seed)
    terms, (lower, upper) = random_terms(random), np.sort(random.uniform(-15, 15, 2))
    flows = np.linspace(lower, upper, 20_001)
    for sign in (1.0, -1.0):
        for tilt in random.uniform(-120, 120, 10):
            least, where = lowest_tilted(terms, 0, len(terms), sign, tilt, lower, upper)
            sampled = (sign * losses(terms, flows) - tilt * flows).min()
            assert sampled - 1e-4 <= least <= sampled + 1e-9
            assert least == pytest.approx(sign * loss(terms, 0, len(terms), where) - tilt * where)


@pytest.mark.parametrize("seed", range(20))
def test_inverse_and_slope_belong_to_the_loss(seed):
    random = np.random.default_rng(seed)
    terms, flow = random_terms(random), random.uniform(-10, 10)
    law = terms, 0, len(terms)
    assert flow_at(*law, loss(*law, flow), -20.0, 20.0) == pytest.approx(flow, abs=1e-11)
    assert flow_at(*law, loss(*law, 30.0), -20.0, 20.0) == 20
    difference = (loss(*law, flow + 1e-6) - loss(*law, flow - 1e-6)) / 2e-6
    assert loss_slope(*law, flow) == pytest.approx(difference, rel=1e-5)
