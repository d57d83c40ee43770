import pytest

from distbb.gas.cuts.nogood import forbid, nogood_cut
from tests.gas.random_networks import active_instance, passive_instance, reservoir_instance
from tests.gas.subproblems.cases import CLOSED, case_of, pipe, random_cases


def arcs_of(case, cut):
    modes = [column - case.model.first_mode for column in cut.columns]
    return case.model.modes["arc"][modes].tolist()


@pytest.mark.parametrize("generator", [passive_instance, active_instance, reservoir_instance])
def test_a_cut_excludes_its_plan_and_no_feasible_one(generator):
    cuts = 0
    for case in random_cases(generator, 25):
        for setting in case.settings:
            if cut := nogood_cut(case.model, case.domain, setting):
                assert case.excludes(cut, setting)
                case.assert_valid(cut)
                cuts += 1
    assert cuts > 50


def test_only_the_blocks_between_the_conflicting_limits_count():
    arcs = [(*pair, pipe(1), pipe(0.1)) for pair in ("ab", "bc", "cd", "de", "ec", "bf")]
    arcs.append(("a", "f", CLOSED, pipe(1)))
    case = case_of(arcs, {"a": 30, "c": -29, "e": -1}, {"a": (1, 50), "c": (40, 70)})
    assert arcs_of(case, nogood_cut(*case.problem())) == [0, 1, 5, 6]


def test_a_way_to_a_second_free_supply_counts():
    arcs = [("a", "b", pipe(2)), ("b", "c", CLOSED, pipe(1))]
    case = case_of(arcs, {"a": (0, 30), "b": -30, "c": (0, 30)}, default=(40, 50))
    assert arcs_of(case, nogood_cut(*case.problem())) == [1]


def test_the_way_to_each_reservoir_counts():
    arcs = [(*pair, pipe(9), pipe(0.1)) for pair in ("ab", "cb", "bd")]
    limits = {"a": (50, 50), "c": (49, 49), "b": (40, 70)}
    case = case_of(arcs, {"a": (0, 30), "b": -30, "c": (0, 30)}, limits)
    assert arcs_of(case, nogood_cut(*case.problem())) == [0, 1]


def test_a_part_that_cannot_balance_asks_for_an_arc_on_its_border():
    arcs = [("a", "b", pipe(1), pipe(2)), ("b", "c", CLOSED, pipe(1))]
    case = case_of(arcs, {"a": 3, "c": -3})
    assert arcs_of(case, nogood_cut(*case.problem())) == [1]


def test_without_a_choice_left_the_cut_is_a_contradiction():
    case = case_of([("a", "b", pipe(1), pipe(2))], {})
    case.domain.upper[case.model.first_mode + 1] = 0
    cut = forbid(*case.problem())
    assert (cut.columns, cut.lower) == ((), 1)
