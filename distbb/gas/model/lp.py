"""Linear programs on HiGHS, with bounds that do not rest on its arithmetic."""

import math
import time
from collections.abc import Callable, Mapping
from enum import Enum, auto
from typing import Any

import highspy
import numpy as np

from distbb.errors import SolverError
from distbb.gas.model import effort
from distbb.gas.model.rows import NO_ROWS, Rows, stack
from distbb.gas.model.tables import Bools, Domain, Floats, Ints
from distbb.jit import kernel

Basis = highspy.HighsBasis

_OPTIONS = {
    "presolve": "off",
    "simplex_dual_edge_weight_strategy": 1,  # steepest edge costs more to set up than it saves
    "simplex_iteration_limit": 20_000,
}
_DUAL, _PRIMAL = 1, 4
_WATCHED_FROM = 2000
"""The rows and columns from which a run can outlast a moment within its limit of pivots."""
_MOMENT = 1.0
"""The seconds that a small program may take where there is no clock to ask."""
_STATUSES = {int(x): x for x in highspy.HighsBasisStatus.__members__.values()}


class LpStatus(Enum):
    """How the solve of a linear program has ended."""

    SOLVED = auto()
    INFEASIBLE = auto()
    """Infeasibility is proved by a ray that was checked."""
    FAILED = auto()


class LinearProgram:
    """A linear program that minimises cost·x over rows and bounds.

    `effort` adds up the work done, in estimated seconds. It grows during a long solve, which
    fails as soon as `has_time` says no.
    """

    def __init__(self, has_time: Callable[[], bool]) -> None:
        self._highs, self._has_time = _highs_with(_OPTIONS), has_time
        self.cost = self.point = self.duals = np.zeros(0)
        self.rows, self.domain = NO_ROWS, Domain(self.cost, self.cost)
        self.effort = 0.0

    def load(self, cost: Floats, domain: Domain, rows: Rows, basis: Basis | None = None) -> None:
        """Replace the whole program, to be solved from `basis` if one is given."""
        self.cost, self.domain, self.rows = cost, domain, rows
        _pass_model(self._highs, cost, domain, rows, np.zeros(len(cost), np.int32))
        if basis is not None:
            self._highs.setBasis(basis)

    def add_rows(self, rows: Rows) -> None:
        self.rows = stack(self.rows, rows)
        matrix = rows.starts[:-1].astype(np.int32), rows.columns.astype(np.int32), rows.values
        self._highs.addRows(rows.size, rows.lower, rows.upper, len(rows.values), *matrix)

    def drop_rows(self, dropped: Ints) -> None:
        kept = np.ones(self.rows.size, bool)
        kept[dropped] = False
        self.rows = self.rows.take(np.flatnonzero(kept))
        self._highs.deleteRows(len(dropped), dropped.astype(np.int32))

    def set_cost(self, cost: Floats) -> None:
        changed = np.flatnonzero(cost != self.cost).astype(np.int32)
        self._highs.changeColsCost(len(changed), changed, cost[changed])
        self.cost = cost

    def basis(self) -> Basis:
        basis: Basis = self._highs.getBasis()
        return basis

    def basic_rows(self) -> Ints:
        """Return the rows whose slack variable is in the basis."""
        if not self._highs.getNumNz():  # HiGHS has no factorisation then, and would crash
            return np.arange(self.rows.size)
        variables = self._highs.getBasicVariables()[1]
        return np.array(-1 - variables[variables < 0], np.int64)

    def solve(self, *, primal: bool = False) -> LpStatus:
        """Solve the program, and set `point` and `duals`.

        If it is infeasible, `duals` is the ray that proves it.
        """
        answer = self._run(_PRIMAL if primal else _DUAL)
        if answer is LpStatus.FAILED and self._has_time():
            self._highs.clearSolver()
            answer = self._run(_DUAL)
        return answer

    def bound(self) -> tuple[float, Floats]:
        """Return a lower bound that is valid however wrong `duals` are, and the reduced costs."""
        return dual_bound(self.cost, self.domain, self.rows, self.duals)

    def _run(self, strategy: int) -> LpStatus:
        highs, size, before = self._highs, len(self.cost) + self.rows.size, self.effort

        def watch(event: Any) -> None:
            self.effort = before + effort.lp_solve(size, event.data_out.simplex_iteration_count)
            event.interrupt(not self._has_time())

        highs.setOptionValue("simplex_strategy", strategy)
        if size < _WATCHED_FROM:
            _run_alone(highs)
        elif self._has_time():
            highs.cbSimplexInterrupt.subscribe(watch)
            try:
                _run_alone(highs)
            finally:
                highs.cbSimplexInterrupt.unsubscribe(watch)
        else:
            return LpStatus.FAILED
        known, count = highs.getInfoValue("simplex_iteration_count")
        pivots = count if known == highspy.HighsStatus.kOk else 0  # after an error it is garbage
        self.effort = max(self.effort, before + effort.lp_solve(size, pivots))
        status = highs.getModelStatus()
        if status == highspy.HighsModelStatus.kInfeasible:
            return self._check_ray()
        if status not in (highspy.HighsModelStatus.kOptimal, highspy.HighsModelStatus.kUnknown):
            return LpStatus.FAILED
        solution = highs.getSolution()
        if not (solution.value_valid and solution.dual_valid and self._is_in_step()):
            return LpStatus.FAILED
        self.point, self.duals = np.array(solution.col_value), np.array(solution.row_dual)
        return LpStatus.SOLVED

    def _is_in_step(self) -> bool:
        """Tell whether HiGHS holds as many rows and columns as it was given.

        HiGHS refuses rows with huge numbers, and then answers for another program.
        """
        return (self._highs.getNumCol(), self._highs.getNumRow()) == (
            len(self.cost),
            self.rows.size,
        )

    def _check_ray(self) -> LpStatus:
        _, found, ray = self._highs.getDualRay()
        if found and self._is_in_step() and (size := np.abs(ray).max(initial=0)):
            self.duals = ray / size
            if dual_bound(np.zeros_like(self.cost), self.domain, self.rows, self.duals)[0] > 0:
                return LpStatus.INFEASIBLE
        return LpStatus.FAILED


def for_a_moment() -> Callable[[], bool]:
    """Return a clock for a small program that is solved far from the search's own."""
    end = time.monotonic() + _MOMENT
    return lambda: time.monotonic() < end


def packed(basis: Basis) -> tuple[bytes, bytes]:
    """Return a basis in a form that pickles."""
    return bytes(map(int, basis.col_status)), bytes(map(int, basis.row_status))


def unpacked(columns: bytes, rows: bytes) -> Basis:
    basis = Basis()
    basis.col_status, basis.row_status = ([_STATUSES[k] for k in x] for x in (columns, rows))
    basis.valid, basis.alien = True, False
    return basis


def solve_milp(cost: Floats, domain: Domain, rows: Rows, integer: Bools) -> Floats | None:
    """Return the best integer point that HiGHS finds in a moment.

    This is for heuristics only: None proves nothing.
    """
    highs = _highs_with({"time_limit": _MOMENT})
    _pass_model(highs, cost, domain, rows, integer.astype(np.int32))
    _run_alone(highs)
    solution = highs.getSolution()
    return np.array(solution.col_value) if solution.value_valid else None


def _run_alone(highs: Any) -> None:
    """Run a model, and raise `SolverError` if it is HiGHS that fails and not these numbers."""
    if _fails(highs):
        trivial = _highs_with(_OPTIONS)
        trivial.addVar(0.0, 1.0)
        if _fails(trivial):
            raise SolverError("HiGHS fails even on a trivial linear program")


def _fails(highs: Any) -> bool:
    # HiGHS keeps the thread count of its first model and refuses any other. The user's models
    # may have their own, so ours neither meets their scheduler nor leaves one behind.
    highs.resetGlobalScheduler(True)
    status = highs.run()
    highs.resetGlobalScheduler(True)
    return bool(status == highspy.HighsStatus.kError)


def _highs_with(options: Mapping[str, object]) -> Any:
    highs: Any = highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, **options}.items():
        highs.setOptionValue(name, value)
    return highs


def _pass_model(highs: Any, cost: Floats, domain: Domain, rows: Rows, integer: Any) -> None:
    by_row, minimise = 2, 1
    sizes = len(cost), rows.size, len(rows.values)
    matrix = rows.starts[:-1].astype(np.int32), rows.columns.astype(np.int32), rows.values
    highs.passModel(
        *sizes, by_row, minimise, 0.0, cost, *domain, rows.lower, rows.upper, *matrix, integer
    )


@kernel
def dual_bound(cost: Floats, domain: Domain, rows: Rows, duals: Floats) -> tuple[float, Floats]:
    """Return the Lagrangian bound of any multipliers, rounded down, and the reduced costs."""
    reduced, bound, size = cost.copy(), 0.0, 0.0
    for i in range(len(rows.lower)):
        side = rows.lower[i] if duals[i] > 0 else rows.upper[i]
        if duals[i] == 0 or math.isinf(side):
            continue
        bound += duals[i] * side
        size += abs(duals[i]) * (abs(side) + 100)
        for e in range(rows.starts[i], rows.starts[i + 1]):
            j, part = rows.columns[e], duals[i] * rows.values[e]
            reduced[j] -= part
            size += abs(part) * max(abs(domain.lower[j]), abs(domain.upper[j]))
    for j in range(len(cost)):
        if reduced[j] != 0:
            part = reduced[j] * (domain.lower[j] if reduced[j] > 0 else domain.upper[j])
            bound, size = bound + part, size + abs(part)
    return bound - 1e-11 * size, reduced
