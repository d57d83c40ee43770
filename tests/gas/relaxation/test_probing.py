from dataclasses import replace
from itertools import chain

import numpy as np
import pytest

from distbb.gas.model.tables import full_domain
from distbb.gas.relaxation.outer import COLD, Relaxation
from distbb.gas.relaxation.probing import choices, probes, slices
from tests.gas.builders import instance, model_of, pipe, random_part, structure_of, values_of
from tests.gas.planted import planted
from tests.gas.planted_detailed import planted_detailed


def everything(model, domain):
    modes = choices(model, domain, np.arange(len(model.arcs)))
    return chain(modes, slices(domain, np.arange(model.first_mode)))


def test_shaving_closes_in_on_the_flow_around_a_cycle_where_propagation_cannot():
    arcs = {"ab": pipe(), "bd": pipe(), "ac": pipe(4), "cd": pipe(4)}
    model = model_of(instance(arcs, {"a": 30, "d": -30}, {"a": (70, 70)}))
    relaxation, domain = Relaxation(model, lambda: True), full_domain(model)
    assert relaxation.propagate(domain)
    ab = model.first_flow
    assert domain.upper[ab] - domain.lower[ab] > 20
    for _ in range(4):
        assert all(probes(relaxation, domain, everything(model, domain)))
    assert 19.9 < domain.lower[ab] <= 20 <= domain.upper[ab] < 20.1


@pytest.mark.filterwarnings("ignore::distbb.InputWarning")
@pytest.mark.parametrize("plant", [planted, planted_detailed])
def test_no_probe_excludes_a_planted_point_whatever_the_relaxation_does_in_between(plant):
    for seed in range(60):
        case, point, _ = plant(seed)
        # Decisions split an idle mode in two, of which the point does not say which it is in.
        case = replace(case, network=replace(case.network, groups=()))
        structure, random = structure_of(case), np.random.default_rng(seed)
        model = structure.model(case)
        relaxation, domain = Relaxation(model, lambda: True), full_domain(model)
        relaxation.enclose(np.arange(len(model.modes)))
        for is_left in probes(relaxation, domain, everything(model, domain)):
            assert is_left, seed
            if random.random() < 0.2:
                relaxation.load(random_part(model, random), COLD)
        values = values_of(model, structure.state(point))[: model.first_mode]
        lower, upper = (bound[: len(values)] for bound in domain)
        room = 1e-7 * (1 + np.abs(values))
        assert (lower <= values + room).all() and (values - room <= upper).all(), seed
