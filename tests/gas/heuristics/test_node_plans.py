import numpy as np
import pytest

from distbb.gas.heuristics.node_plans import NodePlanSearch
from distbb.gas.heuristics.rounding import Rounding
from distbb.gas.relaxation.outer import COLD, THOROUGH
from tests.gas.heuristics.test_dive import cost, overloaded


def relaxed(model, local, domain):
    return Rounding(model, domain, local.relaxation.solve(domain, COLD, THOROUGH).point)


@pytest.mark.parametrize("seed", range(4))
def test_a_fractional_plan_leads_to_the_cheapest_one(seed):
    model, local = overloaded()
    rounding = relaxed(model, local, local.descent.domain.copy())
    assert rounding.mixed.any()
    trial = NodePlanSearch(local, np.random.default_rng(seed)).try_near(rounding)
    assert trial.holds
    assert cost(model, trial) == 2


@pytest.mark.parametrize("seed", range(4))
def test_it_starts_from_what_the_node_has_built(seed):
    model, local = overloaded()
    domain = local.descent.domain.copy()
    domain.lower[model.first_mode + np.flatnonzero(model.modes["cost"] == 5)] = 1
    trial = NodePlanSearch(local, np.random.default_rng(seed)).try_near(
        relaxed(model, local, domain)
    )
    assert trial.holds
    assert 5 in model.modes["cost"][trial.state.setting]
