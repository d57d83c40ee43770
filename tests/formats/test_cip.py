import pytest

from benchmarks.peer import solve
from distbb.network import violations
from tests.gas.oracle import optimum
from tests.gas.random_networks import active_instance


@pytest.mark.parametrize("seed", range(25))
def test_scip_finds_the_oracles_optimum_in_the_cip_file(seed):
    instance = active_instance(seed)
    answer, result = optimum(instance), solve(instance, 60)
    if answer.borderline:
        pytest.skip("tolerances decide this instance")
    assert result.cost == (pytest.approx(answer.cost) if answer.feasible else None)
    assert not answer.feasible or violations(instance, result.point, 1e-3) == []
