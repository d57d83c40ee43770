"""Moving a point from the stations' linear ranges into their true diagrams.

Ranges are narrowed along the true limits that a point breaks, and the network is solved again
from there. Narrowed networks only ever serve to find points, never for a proof.
"""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np

from distbb.gas.heuristics.standalone import find_point
from distbb.network import Arc, Inequality, Instance, Mode, Network, OperatingPoint, violations
from distbb.network.stations.operation import Operation, station_point, station_reports
from distbb.network.stations.reports import StationReport

MOST_ROUNDS = 12
INSET = 2e-3
"""A narrowed range keeps this share clear of a true limit, for the curve to bend into."""

Reports = Mapping[str, StationReport]


def into_diagrams(
    instance: Instance, point: OperatingPoint, goes_on: Callable[[], bool]
) -> tuple[OperatingPoint, Reports]:
    """The point found that misses least, at no higher cost, and how its stations run."""
    network = narrowed = instance.network
    reports = station_reports(network, point)
    best = point, reports
    for _ in range(MOST_ROUNDS):
        missing = [arc for arc, report in reports.items() if report.miss]
        if not missing or not goes_on():
            break
        for change in (_cut, _without):
            arcs = {arc: change(narrowed, narrowed.arcs[arc], point) for arc in missing}
            changed = replace(narrowed, arcs={**narrowed.arcs, **arcs})
            if moved := _solved(instance, changed, point, goes_on):
                break
        else:
            break
        narrowed, point, reports = changed, moved, station_reports(network, moved)
        best = min(best, (point, reports), key=lambda each: _total_miss(each[1]))
    return best


def _total_miss(reports: Reports) -> float:
    return sum(report.miss.share for report in reports.values() if report.miss)


def _cut(network: Network, arc: Arc, point: OperatingPoint) -> Arc:
    """With the tangents of the true limits that its running configuration breaks."""
    configuration = point.configuration[arc.id]
    operation = Operation(network.stations[arc.id], configuration)
    here = station_point(network, point, arc.id)
    split, step = operation.best_split(here), 1e-4
    excess, *stepped = operation.excesses(here + step * np.eye(4, 3, -1), split)
    sides = []
    for value, slope in zip(excess, (np.array(stepped) - excess).T / step, strict=True):
        if value > 0 and (size := np.abs(slope).max()) > 1e-9:
            sides.append(
                Inequality(*np.append(slope / size, (slope @ here - value - INSET) / size).tolist())
            )

    def narrowed(mode: Mode) -> Mode:
        runs = mode.configuration == configuration
        return replace(mode, operating_range=(*mode.operating_range, *sides)) if runs else mode

    return replace(arc, modes=tuple(map(narrowed, arc.modes)))


def _without(network: Network, arc: Arc, point: OperatingPoint) -> Arc:
    """Without its running configuration."""
    others = (mode for mode in arc.modes if mode.configuration != point.configuration[arc.id])
    return replace(arc, modes=tuple(others))


def _solved(
    instance: Instance, network: Network, start: OperatingPoint, goes_on: Callable[[], bool]
) -> OperatingPoint | None:
    cost = start.cost(instance.network)
    point = find_point(replace(instance, network=network), start, goes_on, cost)
    if not point or violations(instance, point) or point.cost(instance.network) != cost:
        return None
    return point
