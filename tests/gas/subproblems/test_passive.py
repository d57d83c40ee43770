from collections import Counter

import numpy as np
import pytest

from distbb.gas.subproblems.circuit import Circuit, outflow
from distbb.gas.subproblems.passive import Feasibility, solve_passive
from distbb.network import ZERO, Inequality, Interval, Mode
from tests.gas.random_networks import active_instance, passive_instance, reservoir_instance
from tests.gas.subproblems.cases import CLOSED, case_of, compressor, grid, pipe, random_cases


def verdict(case):
    return solve_passive(*case.problem()).verdict


@pytest.mark.parametrize("generator", [passive_instance, active_instance, reservoir_instance])
def test_verdicts_agree_with_the_oracle(generator):
    seen = Counter()
    for case in random_cases(generator, 25):
        for setting in case.settings:
            result = solve_passive(case.model, case.domain, setting)
            if result and not case.answer(setting).borderline:
                seen[result.verdict] += 1
                assert (result.verdict is Feasibility.FEASIBLE) == case.answer(setting).feasible
                assert (result.verdict is Feasibility.FEASIBLE) != bool(
                    case.violations(result.state, 1e-6)
                )
    assert min(seen[Feasibility.FEASIBLE], seen[Feasibility.INFEASIBLE]) > 20
    assert not seen[Feasibility.UNDECIDED]


def test_a_circuit_solves_its_equations_with_loops_repeats_and_islands():
    draw = np.random.default_rng(0)
    for arcs in (0, 20, 60, 400):
        tail, head = draw.integers(50, size=(2, arcs))
        slope, miss = 10 ** draw.uniform(-2, 2, arcs), draw.normal(size=arcs)
        supply = outflow(50, tail, head, draw.normal(size=arcs))
        flow, potential = Circuit(50, tail, head).solve(slope, miss, supply)
        assert outflow(50, tail, head, flow) == pytest.approx(supply, abs=1e-9)
        assert potential[tail] - potential[head] == pytest.approx(slope * flow + miss, abs=1e-9)


def test_a_mesh_of_very_unequal_pipes_is_solved_accurately():
    case = grid(25)
    result = solve_passive(*case.problem())
    assert result.verdict is Feasibility.FEASIBLE
    assert not case.violations(result.state, 1e-9)


@pytest.mark.parametrize("exponent", [0.3, 0.852, 1.0, 3.0])
def test_a_bridge_between_equal_paths_carries_nothing(exponent):
    ends = ["ab", "ac", "bd", "cd", "bc", "de", "ef", "fd"]
    case = case_of([(*pair, pipe(0.01, exponent=exponent)) for pair in ends], {"a": 8, "d": -8})
    assert solve_passive(*case.problem()).state.flow == pytest.approx([4] * 4 + [0] * 4, abs=1e-7)


@pytest.mark.parametrize(
    ("least", "expected"),
    [
        (40.0, Feasibility.FEASIBLE),
        (40.0001, Feasibility.UNDECIDED),
        (40.001, Feasibility.INFEASIBLE),
    ],
)
def test_no_proof_rests_on_less_than_the_tolerance(least, expected):
    case = case_of([("a", "b", pipe(1))], {"a": 30, "b": -30}, default=(least, 50))
    assert verdict(case) is expected


@pytest.mark.parametrize(
    ("miss", "expected"), [(7e-5, Feasibility.FEASIBLE), (1e-3, Feasibility.INFEASIBLE)]
)
def test_supplies_must_balance_within_the_tolerance(miss, expected):
    case = case_of([("a", "b", pipe(1))], {"a": 3, "b": -3})
    case.model.nodes["supply_lower"][0] = case.model.nodes["supply_upper"][0] = 3 + miss
    assert verdict(case) is expected


@pytest.mark.parametrize(
    ("amount", "expected"), [(11, Feasibility.FEASIBLE), (12, Feasibility.INFEASIBLE)]
)
def test_flow_goes_round_a_level_cycle_as_its_bounds_need(amount, expected):
    arcs = [("a", "b", pipe(0, Interval(0, 1))), ("b", "a", pipe(0, Interval(-10, 0)))]
    assert verdict(case_of(arcs, {"a": amount, "b": -amount})) is expected


@pytest.mark.parametrize(
    ("ratio", "expected"), [(1.51, Feasibility.FEASIBLE), (1.49, Feasibility.INFEASIBLE)]
)
def test_a_compressor_on_a_bridge_is_decided(ratio, expected):
    arcs = [("a", "b", pipe(1)), ("b", "c", compressor(ratio)), ("a", "c", CLOSED)]
    assert verdict(case_of(arcs, {"a": 30, "c": -30}, {"a": (1, 50), "c": (60, 70)})) is expected


@pytest.mark.parametrize(
    ("most", "expected"), [(11, Feasibility.FEASIBLE), (9, Feasibility.INFEASIBLE)]
)
def test_a_closed_valve_bears_only_so_much(most, expected):
    valve = Mode("closed", ZERO, None, (Inequality(0, 1, -1, most),))
    arcs = [("a", "b", pipe(1)), ("a", "b", valve)]
    assert verdict(case_of(arcs, {"a": 30, "b": -30}, default=(1, 50))) is expected


def test_a_compressor_on_a_cycle_is_passive_once_its_flow_is_fixed():
    case = case_of([("a", "b", pipe(1)), ("a", "b", compressor(2))], {"a": 5, "b": -5})
    assert solve_passive(*case.problem()) is None
    case.domain.lower[case.model.first_flow + 1] = case.domain.upper[case.model.first_flow + 1] = 9
    result = solve_passive(*case.problem())
    assert result.verdict is Feasibility.FEASIBLE
    assert result.state.flow == pytest.approx([-4, 9])


def test_reservoirs_share_the_demand_as_the_laws_say():
    arcs = [("a", "b", pipe(1)), ("c", "d", pipe(0)), ("d", "b", pipe(9)), ("a", "c", pipe(19))]
    limits = {"a": (10, 10), "c": (9, 9)}
    case = case_of(arcs, {"a": (-50, 50), "b": -(28**0.5) - 1, "c": (-50, 50)}, limits)
    result = solve_passive(*case.problem())
    assert result.verdict is Feasibility.FEASIBLE
    assert result.state.flow == pytest.approx([28**0.5, 1, 1, 1])


def test_level_reservoirs_are_not_passive():
    supply = {"a": (0, 9), "b": (0, 9), "c": -5}
    case = case_of([("a", "b", pipe(0)), ("b", "c", pipe(1))], supply, dict.fromkeys("ab", (9, 9)))
    assert solve_passive(*case.problem()) is None


@pytest.mark.parametrize(
    ("other", "expected"), [(49.9999, Feasibility.UNDECIDED), (49.99, Feasibility.INFEASIBLE)]
)
def test_no_proof_rests_on_less_than_the_tolerance_of_a_reservoir(other, expected):
    arcs, limits = [("a", "b", pipe(1e-4, Interval(-1, 1)))], {"a": (50, 50), "b": (other, other)}
    assert verdict(case_of(arcs, dict.fromkeys("ab", (-200, 200)), limits)) is expected


def test_a_closed_arc_that_the_domain_needs_open_is_infeasible():
    case = case_of([("a", "b", pipe(1)), ("a", "b", CLOSED, pipe(0))], {"a": 5, "b": -5})
    case.domain.lower[case.model.first_flow + 1] = 2
    assert verdict(case) is Feasibility.INFEASIBLE
