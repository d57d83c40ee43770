import highspy
import numpy as np
import pytest

from distbb.errors import SolverError
from distbb.gas.model.lp import LinearProgram, LpStatus, dual_bound
from distbb.gas.model.rows import rows_from
from distbb.gas.model.tables import Domain

COST = np.array([1.0, 2.0])
BOX = Domain(np.zeros(2), np.full(2, 3.0))


def at_least(total):
    return rows_from([(0, [0, 1], 1.0)], [total], np.inf)


def test_the_bound_of_the_optimal_duals_is_the_optimum():
    lp = LinearProgram(lambda: True)
    lp.load(COST, BOX, at_least(4))
    assert lp.solve() is LpStatus.SOLVED
    assert lp.point.tolist() == [3, 1]
    assert 5 - 1e-8 < lp.bound()[0] <= 5


def test_wrong_duals_give_a_weaker_bound_but_never_a_wrong_one():
    for dual in np.linspace(-5, 5, 41):
        assert dual_bound(COST, BOX, at_least(4), np.array([dual]))[0] <= 5


@pytest.mark.parametrize(("total", "proved"), [(6.001, True), (6 + 1e-12, False)])
def test_infeasible_needs_a_ray_with_a_margin(total, proved):
    lp = LinearProgram(lambda: True)
    lp.load(COST, BOX, at_least(total))
    assert (lp.solve() is LpStatus.INFEASIBLE) is proved


def test_a_program_that_highs_refuses_fails_and_costs_little_effort():
    lp = LinearProgram(lambda: True)
    lp.load(COST, BOX, at_least(4))
    lp.add_rows(rows_from([(0, [0, 1], 1e30)], [1], np.inf))
    assert lp.solve() is LpStatus.FAILED
    assert lp.effort < 0.01


def solved():
    lp = LinearProgram(lambda: True)
    lp.load(COST, BOX, at_least(4))
    return lp.solve() is LpStatus.SOLVED


def test_a_program_without_nonzeros_has_only_basic_rows():
    lp = LinearProgram(lambda: True)
    lp.load(COST, BOX, rows_from([(0, [0, 1], 0.0)], [-1], np.inf))
    assert lp.solve() is LpStatus.SOLVED
    assert lp.basic_rows().tolist() == [0]


def test_the_users_own_models_may_have_another_thread_count():
    def users_model_runs(threads):
        highs = highspy.Highs()
        highs.silent()
        highs.setOptionValue("threads", threads)
        highs.addVar(0.0, 1.0)
        return highs.run() == highspy.HighsStatus.kOk

    assert [solved(), users_model_runs(3), solved(), users_model_runs(2), solved()] == [True] * 5


def test_a_broken_solver_is_not_taken_for_numerical_trouble(monkeypatch):
    monkeypatch.setattr(highspy.Highs, "run", lambda _: highspy.HighsStatus.kError)
    with pytest.raises(SolverError):
        solved()


def test_a_long_solve_fails_as_soon_as_time_is_up_and_can_be_taken_up_again():
    size, random, efforts = 1500, np.random.default_rng(0), []
    entries = [(np.arange(size), random.permutation(size), random.random(size)) for _ in range(3)]
    lp = LinearProgram(lambda: efforts.append(lp.effort) or len(efforts) not in (5, 6))
    lp.load(
        np.ones(size),
        Domain(np.zeros(size), np.full(size, 1e3)),
        rows_from(entries, np.ones(size), np.inf),
    )
    assert lp.solve() is LpStatus.FAILED
    assert len(efforts) == 6
    assert efforts[-1] > efforts[1] > 0
    assert lp.solve() is LpStatus.SOLVED
