import pytest

from tests.gas import oracle
from tests.gas.random_networks import active_instance, passive_instance
from tests.gas.subproblems.cases import case_of, pipe


def test_enumeration_and_scip_agree():
    instances = [passive_instance(seed) for seed in range(15)]
    pairs = [(oracle.by_enumeration(i), oracle.by_scip(i)) for i in instances]
    clear = [(a.cost, b.cost) for a, b in pairs if not (a.borderline or b.borderline)]
    assert len(clear) >= 12
    assert all(a == pytest.approx(b) for a, b in clear)


@pytest.mark.parametrize("generator", [passive_instance, active_instance])
def test_random_instances_are_of_both_kinds(generator):
    assert 5 <= sum(oracle.optimum(generator(seed)).feasible for seed in range(20)) <= 15


@pytest.mark.parametrize("method", [oracle.by_enumeration, oracle.by_scip])
def test_a_near_miss_is_borderline(method):
    def answer(least):  # 50² − 30² = 40²
        case = case_of([("a", "b", pipe(1))], {"a": 30, "b": -30}, default=(least, 50))
        return method(case.instance)

    assert [answer(least).feasible for least in (39.9, 40.001, 40.1)] == [True, False, False]
    assert [answer(least).borderline for least in (39.9, 40.001, 40.1)] == [False, True, False]
