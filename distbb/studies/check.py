"""Checking a stored result against its input files."""

import math
from pathlib import Path
from typing import NamedTuple

from distbb.formats.results import read_result
from distbb.network import Instance, OperatingPoint, Result, violations
from distbb.studies.belonging import instance_of
from distbb.studies.inputs import InputFiles


class CheckedResult(NamedTuple):
    """A result with its instance, and all that the check has against its point."""

    instance: Instance
    result: Result
    violations: list[str]
    """The limits that the point breaks, and a cost that is not that of its modes."""
    station_misses: dict[str, str]
    """By station, how a point without violations misses the machines' true diagrams."""


def check_result(path: Path, files: InputFiles) -> CheckedResult:
    """Check the result's point and cost. Raises `InputError` if it is of another input."""
    result = read_result(path)
    instance = instance_of(path, result, files)
    if result.point is None:
        return CheckedResult(instance, result, [], {})
    broken = list(map(str, violations(instance, result.point)))
    cost = result.point.cost(instance.network)
    if result.cost is None or not math.isclose(result.cost, cost, rel_tol=1e-6, abs_tol=1e-6):
        broken.append(f"the modes cost {cost:g}, not {result.cost}")
    misses = {} if broken else _station_misses(instance, result.point)
    return CheckedResult(instance, result, broken, misses)


def _station_misses(instance: Instance, point: OperatingPoint) -> dict[str, str]:
    if not instance.network.has_machines:
        return {}
    from distbb.network.point import station_reports

    reports = station_reports(instance.network, point)
    return {arc: str(report.miss) for arc, report in reports.items() if report.miss}
