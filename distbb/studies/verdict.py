"""The translation of a search's report into a result for a network."""

import math
from dataclasses import replace
from typing import Any

from distbb.network import Instance, Milestone, Network, OperatingPoint, Result, Status
from distbb.network.origin import Origin, nomination_digest
from distbb.network.point import station_reports
from distbb.search.report import Report, Stop


def result_of(report: Report, network: Network) -> Result:
    """Return the result that a report amounts to, with its status and what was concluded."""
    solution = report.solution
    gave_up = report.stop is Stop.GAVE_UP
    result = Result(
        status=_status(report, network),
        stop_reason=f"{report.stop}: {report.reason}" if gave_up else str(report.stop),
        cost=solution.cost if solution else None,
        bound=_finite(report.bound),
        point=OperatingPoint(**solution.data) if solution else None,
        seconds=report.seconds,
        statistics={"benders_cuts": 0, "infeasibility_milps": 0, **report.statistics},
        history=tuple(Milestone(t, _finite(b), _finite(c)) for t, b, c in report.history),
    )
    result = replace(result, **(report.conclusion or {}))
    if network.has_machines and result.stations is None:
        reports = station_reports(network, result.point) if result.point else {}
        return replace(result, stations=reports)
    return result


def facts_of(instance: Instance) -> dict[str, Any]:
    """Return the fields of a `Result` that follow from the nomination alone."""
    origin = Origin(nomination=nomination_digest(instance))
    return {"balanced": instance.balance.added, "origin": origin}


def attributed(result: Result, origin: Origin) -> Result:
    """Return the result with `origin` added to what it records of its input."""
    return replace(result, origin=(result.origin or Origin()) | origin)


def _status(report: Report, network: Network) -> Status:
    solved = report.stop is Stop.SOLVED
    if report.solution:
        return Status.OPTIMAL if solved and network.has_costs else Status.FEASIBLE
    return Status.INFEASIBLE if solved else Status.UNKNOWN


def _finite(value: float) -> float | None:
    return value if math.isfinite(value) else None
