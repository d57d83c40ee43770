"""Solving one case from Python."""

import math
from collections.abc import Callable
from typing import Any

from distbb.master import Case, Master
from distbb.network import Instance, Milestone, Network, OperatingPoint, Result, Status
from distbb.search.problem import Problem
from distbb.search.report import Progress, Report, Stop
from distbb.settings import Settings
from distbb.workers.run import run


def solve(
    instance: Instance,
    settings: Settings | None = None,
    *,
    progress: Callable[[Progress], None] | None = None,
    **changes: Any,
) -> Result:
    """Find an operating point or a cheapest plan, or prove that there is none."""
    from distbb.gas.problem import NetworkProblem

    settings = (settings or Settings()).changed(**changes)
    problem = NetworkProblem(instance.network, settings.methods)
    report = minimize(problem, instance.nomination, settings, progress=progress)
    return result_of(report, instance.network)


def minimize(
    problem: Problem,
    case: Any,
    settings: Settings | None = None,
    *,
    progress: Callable[[Progress], None] | None = None,
) -> Report:
    """Run the search on any other problem."""
    state = Case("", case, settings or Settings())
    master = Master([state])
    if not run(master, problem, lambda: progress(state.progress(1)) if progress else None):
        raise KeyboardInterrupt
    report = master.reports.pop()
    if report.error:
        raise report.error
    return report


def result_of(report: Report, network: Network) -> Result:
    from distbb.gas.problem import findings

    solution = report.solution
    gave_up = report.stop is Stop.GAVE_UP
    return Result(
        status=_status(report, network),
        stop_reason=f"{report.stop}: {report.reason}" if gave_up else str(report.stop),
        cost=solution.cost if solution else None,
        bound=_finite(report.bound),
        point=OperatingPoint(**solution.data) if solution else None,
        seconds=report.seconds,
        statistics={"benders_cuts": 0, "infeasibility_milps": 0, **report.statistics},
        history=tuple(Milestone(t, _finite(b), _finite(c)) for t, b, c in report.history),
        **({} if report.conclusion is None else findings(report.conclusion)),
    )


def _status(report: Report, network: Network) -> Status:
    solved = report.stop is Stop.SOLVED
    if report.solution:
        return Status.OPTIMAL if solved and network.has_costs else Status.FEASIBLE
    return Status.INFEASIBLE if solved else Status.UNKNOWN


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
