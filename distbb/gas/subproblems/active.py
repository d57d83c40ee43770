"""The domain relaxation of the active transmission problem (Humpola, 6.1.2), solved locally."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from distbb.gas.model.tables import Domain, Floats, Ints, Model, State
from distbb.gas.subproblems.circuit import Circuit
from distbb.gas.subproblems.nlp import Multipliers, NonlinearProgram, starting_point
from distbb.gas.subproblems.transmission import Duals, Transmission
from distbb.network import TOLERANCE

ITERATIONS = 200


class ActiveResult(NamedTuple):
    """The end of a local solve of an active setting.

    The problem is not convex, so a positive slack proves nothing.
    """

    state: State
    slack: float
    duals: Duals
    iterations: int
    feasible: bool
    """Whether `state` holds."""
    converged: bool
    """Whether `state` is a local optimum. If not, it may break laws and balances."""


def solve_active(
    model: Model,
    domain: Domain,
    setting: Ints,
    start: State | None = None,
    duals: Duals | None = None,
    *,
    iterations: int = ITERATIONS,
    stop: Callable[[], bool] = lambda: False,
) -> ActiveResult:
    """Minimise the slack of limits, flow bounds and sides, under exact laws and balances.

    Fixed flows without a law stay exact too, so closed arcs do not leak. `start` and `duals` may
    come from another setting. `stop` is asked after each iteration.
    """
    problem = Transmission(model, domain, setting)
    program = relaxed_domains(problem)
    point = starting_point(problem, *(start[:2] if start else _guess(problem)))
    warm = _multipliers(problem, duals) if duals else None
    point, prices, converged = program.solve(point, warm, iterations, stop)

    potential, flow = point[: problem.nodes], point[problem.nodes :]
    feasible = problem.holds(potential, flow)
    missing = np.abs(problem.outflow(flow)[:-1]).sum()
    spare = np.sign(program.imbalance) * (np.abs(program.imbalance) > TOLERANCE)
    ends = prices.side * program.side_slopes(point).reshape(2, -1)
    balance, limit = prices.balance + np.append(spare, 0), prices.limit[: problem.nodes]
    return ActiveResult(
        problem.state(potential, flow),
        problem.slack(potential, flow) + float(missing),
        problem.duals(flow, balance, prices.law, limit, np.vstack([prices.side, ends])),
        program.iterations,
        feasible,
        converged or feasible,
    )


def relaxed_domains(problem: Transmission) -> NonlinearProgram:
    """Build the program in which all limits are elastic but the fixed flows."""
    count, fixed = problem.nodes + len(problem.tail), problem.nodes + problem.fixed
    hard = Domain(np.full(count, -np.inf), np.full(count, np.inf))
    hard.lower[fixed] = hard.upper[fixed] = problem.given_flow()[problem.fixed]
    return NonlinearProgram(problem, hard, np.delete(np.arange(count), fixed))


def _guess(problem: Transmission) -> tuple[Floats, Floats]:
    """Return potentials between their limits, and the balanced flow of least norm."""
    flow, moving = problem.given_flow(), np.concatenate([problem.laws, problem.free])
    flow[moving] = Circuit(problem.size, *problem.ends(moving)).route(-problem.outflow(flow))
    return (problem.least + problem.most) / 2, flow[: problem.arcs]


def _multipliers(problem: Transmission, duals: Duals) -> Multipliers:
    limit = np.concatenate([duals.potential, duals.flow, -duals.balance[problem.fed]])
    return Multipliers(duals.balance, duals.law, duals.side[problem.side_row], limit.clip(-1, 1))
