"""The signs and sizes of both solvers' duals, against finite differences of the slack."""

import numpy as np
import pytest

from distbb.gas.subproblems.active import solve_active
from distbb.gas.subproblems.passive import solve_passive
from distbb.network import Interval
from tests.gas.subproblems.cases import CLOSED, case_of, compressor, pipe

STEP = 1e-4
SOLVERS = pytest.mark.parametrize("solve", [solve_passive, solve_active])


def congested(resistance=2.0, extra=0.0, leak=0.0, most=55.0, capacity=5.0):
    """Too much for pipes ab and cd and for short pipe ec, behind a compressor on a bridge."""
    arcs = [
        ("a", "b", pipe(resistance)),
        ("b", "d", pipe(3, exponent=0.852)),
        ("a", "e", pipe(4)),
        ("e", "c", pipe(0, Interval(-capacity, capacity))),
        ("c", "d", pipe(1, Interval(-6, 6))),
        ("b", "c", pipe(5)),
        ("a", "d", CLOSED),
        ("s", "a", compressor(9)),
    ]
    supply = {"s": 40 + extra, "a": -leak, "b": -10, "d": leak - extra - 30}
    return case_of(arcs, supply, {"a": (1, most), "d": (50, 70), "s": (10, 20)})


def slope(solve, **argument):
    ((name, value),) = argument.items()
    above, below = (solve(*congested(**{name: value + s}).problem()).slack for s in (STEP, -STEP))
    return pytest.approx((above - below) / (2 * STEP), rel=1e-3)


@SOLVERS
def test_duals_are_the_slopes_of_the_slack(solve):
    result = solve(*congested().problem())
    duals = result.duals
    assert duals.balance[5] - duals.balance[3] == slope(solve, extra=0.0)
    assert duals.law[0] * result.state.flow[0] ** 2 == slope(solve, resistance=2.0)
    assert -duals.potential[0] * 2 * 55 == slope(solve, most=55.0)
    assert -duals.flow[3] == slope(solve, capacity=5.0)


@SOLVERS
def test_a_closed_arc_has_a_positive_price_where_flow_would_help(solve):
    price = solve(*congested().problem()).duals.flow[6]
    assert price > 0
    assert -price == slope(solve, leak=0.0)


def test_duals_with_reservoirs_are_the_slopes_of_the_slack():
    def solved(resistance=2.0, head=55.0):
        arcs = [("a", "b", pipe(resistance)), ("c", "b", pipe(3, Interval(-6, 6)))]
        limits = {"a": (head, head), "c": (54, 54), "b": (53, 70)}
        supply = {"a": (0, 50), "b": -30, "c": (0, 9)}
        return solve_passive(*case_of(arcs, supply, limits).problem())

    result = solved()
    by_resistance = (solved(resistance=2 + STEP).slack - result.slack) / STEP
    by_head = (solved(head=55 + STEP).slack - result.slack) / STEP
    assert result.duals.law[0] * result.state.flow[0] ** 2 == pytest.approx(by_resistance, rel=1e-3)
    assert -result.duals.potential[0] * 2 * 55 == pytest.approx(by_head, rel=1e-3)


def test_a_side_is_priced_by_its_bound():
    arcs = [("a", "b", compressor(1.0)), ("a", "b", pipe(1, Interval(-5, 5)))]
    case = case_of(arcs, {"a": 3, "b": -3}, {"a": (1, 50), "b": (50.5, 70)})
    result = solve_active(*case.problem())
    case.model.sides["bound"][0] -= STEP
    growth = (solve_active(*case.problem()).slack - result.slack) / STEP
    assert result.duals.side[0] == pytest.approx(growth, rel=1e-3)
    pressure = np.sqrt(result.state.potential)
    assert result.duals.ends[:, 0] == pytest.approx(
        growth * np.array([-0.5, 0.5]) / pressure, rel=1e-3
    )
