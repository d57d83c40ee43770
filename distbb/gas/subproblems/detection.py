"""The infeasibility detection MILP (Humpola, 6.2.5 and Remark 6.2.3).

A solution differs from a given state by a circulation, and as losses rise with flow, a pipe's
drop changes in the direction that its flow does. The thesis keeps only these signs, one binary
for each pipe, and asks whether each limit that the state breaks can move the right way. That needs
to know exactly which limits the state touches, which rounding hides. So here the changes keep
their sizes: on either side of the state, a curve is replaced by a few lines around it that meet
in the state. This implies the sign conditions, and is a relaxation whatever the state is.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pyscipopt

from distbb.errors import SolverError
from distbb.gas.model.law import flow_at, loss, lowest_tilted
from distbb.gas.model.tables import TERM, Domain, Floats, Model, State, Table
from distbb.gas.subproblems.transmission import Transmission, root, widened
from distbb.jit import kernel
from distbb.network import TOLERANCE

ROOM = 1e-5
"""How far each line moves outward (bar²), to stay clear of SCIP's tolerances."""
LEAST_SLOPE = 1e-6

_SQUARE = np.array([(1.0, 0.0, 1.0)], TERM)


SLICE, MOST_SECONDS = 0.5, 5.0


class _Curve(NamedTuple):
    """A rising function: the loss of some terms."""

    terms: Table
    first: int
    stop: int


def proves_infeasible(
    model: Model, domain: Domain, state: State, has_time: Callable[[], bool], nodes: int = 1000
) -> bool:
    """Try to prove that no solution within `domain` has the state's setting.

    The proof holds for limits widened by the tolerance. False proves nothing.

    Any state will do, but a local optimum of the domain relaxation makes a proof likeliest.
    """
    problem = Transmission(model, domain, state.setting)
    if not (has_time() and np.isfinite(state.potential).all() and np.isfinite(state.flow).all()):
        return False
    scip = _Milp(problem, state).scip
    scip.setParam("limits/totalnodes", nodes)
    try:
        # SCIP is deaf to signals, so it runs in slices, each going on from the last.
        for seconds in np.arange(SLICE, MOST_SECONDS + SLICE, SLICE).tolist():
            scip.setParam("limits/time", seconds)
            scip.optimizeNogil()
            if scip.getStatus() != "timelimit" or not has_time():
                break
    except Exception as error:  # PySCIPOpt raises nothing narrower
        if "error in LP solver" in str(error):  # numerical trouble
            return False
        raise SolverError(str(error)) from error
    return bool(scip.getStatus() == "infeasible")


class _Milp:
    """The detection MILP around one state, as a model of SCIP."""

    def __init__(self, problem: Transmission, state: State) -> None:
        self._problem, self._state = problem, state
        self.scip: Any = pyscipopt.Model()
        self.scip.hideOutput()
        self.scip.setParam("misc/catchctrlc", False)
        self.scip.setSeparating(pyscipopt.SCIP_PARAMSETTING.FAST)
        self.scip.setHeuristics(pyscipopt.SCIP_PARAMSETTING.FAST)
        self.scip.setPresolve(pyscipopt.SCIP_PARAMSETTING.FAST)
        self._least, self._most = widened(problem.least, problem.most)
        self._lower, self._upper = problem.lower - TOLERANCE, problem.upper + TOLERANCE
        # Closed arcs stay closed: the supplies give all the room that balance needs.
        shut = problem.fixed[
            (problem.lower == 0)[problem.fixed] & (problem.upper == 0)[problem.fixed]
        ]
        self._lower[shut] = self._upper[shut] = 0
        self._potential = self._variables(self._least, self._most)
        self._flow = self._variables(self._lower, self._upper)
        self._pressure: dict[int, Any] = {}
        self._add_balances(pyscipopt.quicksum)
        self._add_laws()
        self._add_sides()

    def _variables(self, lower: Floats, upper: Floats) -> list[Any]:
        bounds = zip(lower.tolist(), upper.tolist(), strict=True)
        return [self.scip.addVar(lb=least, ub=most) for least, most in bounds]

    def _add_balances(self, total: Any) -> None:
        problem = self._problem
        leaving: list[list[Any]] = [[] for _ in range(problem.size)]
        for tail, head, flow in zip(problem.tail, problem.head, self._flow, strict=True):
            leaving[tail].append(flow)
            leaving[head].append(-flow)
        for flows in filter(None, leaving[:-1]):
            self.scip.addCons(total(flows) == 0)

    def _add_laws(self) -> None:
        problem, model = self._problem, self._problem.model
        for a in problem.laws:
            tail, head, mode = problem.tail[a], problem.head[a], model.modes[problem.setting[a]]
            drop = self._potential[tail] - self._potential[head]
            curve = _Curve(model.terms, int(mode["first_term"]), int(mode["stop_term"]))
            if curve.first == curve.stop:
                self.scip.addCons(drop == 0)
                continue
            bounds = np.sort([self._lower[a], self._upper[a]])
            lower = flow_at(*curve, self._least[tail] - self._most[head] - ROOM, *bounds)
            upper = flow_at(*curve, self._most[tail] - self._least[head] + ROOM, *bounds)
            self._add_curve(curve, self._flow[a], drop, lower, self._state.flow[a], upper)

    def _add_sides(self) -> None:
        problem = self._problem
        for a, (flow, tail, head, bound) in zip(
            problem.side_arc, problem.sides.tolist(), strict=True
        ):
            ends = (tail, int(problem.tail[a])), (head, int(problem.head[a]))
            value = sum(factor * self._pressure_at(v) for factor, v in ends if factor)
            self.scip.addCons(flow * self._flow[a] + value <= bound + TOLERANCE)
            if flow == 0 and bound == 0 and tail * head < 0:
                # A ratio of pressures is one of potentials, and so needs no branching.
                squared = sum(factor * abs(factor) * self._potential[v] for factor, v in ends)
                top = max(abs(factor) * self._most[v] ** 0.5 for factor, v in ends)
                self.scip.addCons(squared <= 2 * TOLERANCE * top + ROOM)

    def _pressure_at(self, node: int) -> Any:
        if node not in self._pressure:
            potentials = self._least[node], self._state.potential[node], self._most[node]
            lower, at, upper = root(np.array(potentials)).tolist()
            self._pressure[node] = pressure = self.scip.addVar(lb=lower, ub=upper)
            self._add_curve(
                _Curve(_SQUARE, 0, 1), pressure, self._potential[node], lower, at, upper
            )
        return self._pressure[node]

    def _add_curve(
        self, curve: _Curve, argument: Any, value: Any, lower: float, at: float, upper: float
    ) -> None:
        """Relax value = curve(argument), with a binary for the side of `at` that it lies on."""
        scip, at = self.scip, min(max(at, lower), upper)
        reaches = at - lower, upper - at
        if min(reaches) < 10 * TOLERANCE:
            pieces = [(1.0, lower, upper)]
        else:
            above = scip.addVar(vtype="B")
            pieces = [(1 - above, lower, at), (above, at, upper)]
        for on, start, end in pieces:
            change, rise = scip.addVar(lb=None), scip.addVar(lb=None)
            scip.addCons(change >= (start - at - ROOM) * on)
            scip.addCons(change <= (end - at + ROOM) * on)
            for sign, slope, offset in _lines(*curve, start, at, end).tolist():
                scip.addCons(sign * (rise - slope * change) >= offset * on - ROOM)
            argument, value = argument - change, value - rise
        scip.addCons(argument == at)
        scip.addCons(value == loss(*curve, at))


@kernel
def _lines(terms: Table, first: int, stop: int, start: float, at: float, end: float) -> Floats:
    """Return rows (sign, slope, offset) with sign·(Δf − slope·Δq) ≥ offset, around `at`.

    The slopes are those of the chord, and of the flattest and the steepest secant from `at`.
    """
    start, end = start - ROOM, end + ROOM
    here = loss(terms, first, stop, at)
    chord = (loss(terms, first, stop, end) - loss(terms, first, stop, start)) / (end - start)
    far = end if end - at > at - start else start
    flattest = steepest = chord
    for i in range(32):
        step = (far - at) * max(i / 32, 1e-4)
        secant = (loss(terms, first, stop, at + step) - here) / step
        flattest, steepest = min(flattest, 0.99 * secant), max(steepest, secant)
    lines, outward = np.zeros((4, 3)), 1.0 if far > at else -1.0
    for i in range(4):
        sign = outward if i % 2 == 0 else -outward
        slope = chord if i < 2 else flattest if i == 2 else steepest
        slope = slope if slope > LEAST_SLOPE else 0.0
        least = lowest_tilted(terms, first, stop, sign, sign * slope, start, end)[0]
        offset = least - sign * (here - slope * at)
        lines[i, 0], lines[i, 1] = sign, slope
        lines[i, 2] = offset if offset < -ROOM else -ROOM
    return lines
