"""The whole solver against the oracle, on small random networks."""

from functools import cache

import pytest

from distbb import Status, solve
from distbb.gas.relaxation.outer import Bound, Relaxation
from distbb.network import violations
from distbb.search.tasks import SearchError
from tests.gas.builders import candidate, instance, pipe
from tests.gas.oracle import optimum
from tests.gas.random_networks import active_instance, paired_instance, passive_instance

FAMILIES = [passive_instance, active_instance, paired_instance]
QUICK = {"workers": 1, "time_limit": 60, "explanation": False}
TREE_ALONE = {"dives": False, "plan_search": False, "bound_tightening": False, "probing": False}
VARIANTS = {
    "default": {},
    "tree alone": TREE_ALONE,
    "unreduced, with restarts": TREE_ALONE | {"reduction": False, "restarts": True},
    "spatial branching": TREE_ALONE
    | {"passive_subproblems": False, "reliability_branching": False},
}


@cache
def clear_cases(family):
    cases = [family(seed, 5 + seed % 5, 2 + seed % 4) for seed in range(80)]
    return [(case, answer) for case in cases if not (answer := optimum(case)).borderline]


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("variant", VARIANTS)
def test_verdict_and_cost_agree_with_the_oracle(family, variant):
    cases = clear_cases(family)
    assert 20 < sum(answer.feasible for _, answer in cases) < len(cases) - 20
    for case, answer in cases:
        result = solve(case, **QUICK, **VARIANTS[variant])
        assert result.stop_reason == "solved"
        if answer.feasible:
            assert result.cost == pytest.approx(answer.cost, rel=1e-4)
            assert result.bound <= result.cost
            assert violations(case, result.point, 1e-5) == []
        else:
            assert result.status is Status.INFEASIBLE


@pytest.mark.parametrize("family", FAMILIES)
def test_no_step_excludes_a_known_solution(family):
    for case, answer in clear_cases(family):
        if answer.feasible:
            known = solve(case, **QUICK)
            assert solve(case, **QUICK, dives=False, known_solution=known.point).cost == known.cost


def ring():
    arcs = {"ab": pipe(4), "bd": pipe(40), "ac": pipe(22), "cd": pipe(22)}
    arcs |= {"ab2": candidate(4, 5), "bd2": candidate(40, 2), "cd2": candidate(22, 3)}
    return instance(arcs, {"a": 21.5, "d": -21.5})


def test_a_known_solution_exposes_a_wrong_bound(monkeypatch):
    known = solve(ring(), **QUICK).point
    monkeypatch.setattr(Relaxation, "resolve", lambda *_: Bound(2.5))
    with pytest.raises(SearchError, match="lost the solution"):
        solve(ring(), **QUICK, dives=False, known_solution=known)
