import itertools

import numpy as np

from distbb.gas.cuts.strengthening import rounded_cut
from distbb.search.problem import Cut
from tests.gas.builders import candidate, instance, model_of, pipe


def test_a_rounded_cut_keeps_every_plan_of_its_source_and_cuts_off_the_point():
    arcs = {
        f"{ends}{k}": candidate(1, 1) if k else pipe()
        for ends in ("ab", "bc", "cd")
        for k in range(3)
    }
    model, random, found = model_of(instance(arcs, {})), np.random.default_rng(0), 0
    columns = tuple(range(model.first_mode, model.first_decision))
    plans = [np.eye(3)[list(sizes)].ravel() for sizes in itertools.product(range(3), repeat=3)]
    for _ in range(200):
        values, share = random.random(9), random.dirichlet([0.1] * 3, 3).ravel()
        point = np.append(np.zeros(model.first_mode), share)
        if cut := rounded_cut(model, Cut(columns, tuple(values), values @ share), point):
            found += 1
            rounded = np.zeros(9)
            rounded[np.array(cut.columns) - model.first_mode] = cut.coefficients
            assert rounded @ share < cut.lower
            assert all(
                rounded @ plan >= cut.lower for plan in plans if values @ plan >= values @ share
            )
    assert found > 50
