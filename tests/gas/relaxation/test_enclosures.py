"""The relaxation on the way down to a planted point, where no heuristic can hide a fault."""

from dataclasses import replace

import numpy as np
import pytest

from distbb.gas.model.tables import full_domain
from distbb.gas.relaxation.outer import COLD, THOROUGH, Relaxation
from tests.gas.builders import structure_of, values_of
from tests.gas.planted_detailed import planted_detailed


def descend(seed):
    """Bound ever smaller domains that hold the planted point, often on a face."""
    instance, point, _ = planted_detailed(seed)
    # Decisions split an idle mode in two, of which the point does not say which it is in.
    instance = replace(instance, network=replace(instance.network, groups=()))
    structure, random = structure_of(instance), np.random.default_rng(seed)
    model = structure.model(instance)
    relaxation, domain = Relaxation(model, lambda: True), full_domain(model)
    values = values_of(model, structure.state(point))
    count, room = len(values), 1e-7 * (1 + np.abs(values))
    cost = relaxation.cost[:count] @ values
    for _ in range(8):
        assert relaxation.solve(domain, COLD, THOROUGH).value <= cost + 1e-7, seed
        lower, upper = domain.lower[:count], domain.upper[:count]
        assert (lower <= values + room).all() and (values - room <= upper).all(), seed
        for bound in (lower, upper):
            left = random.choice([0, 0.1, 0.5, 1], count, p=[0.02, 0.28, 0.4, 0.3])
            left[model.first_mode :] = random.random(count - model.first_mode) < 0.5
            bound[:] = values + left * (bound - values)
        np.minimum(lower, upper, out=lower)


@pytest.mark.filterwarnings("ignore::distbb.InputWarning")
def test_no_domain_around_a_planted_point_is_ruled_out():
    for seed in range(200):
        descend(seed)
