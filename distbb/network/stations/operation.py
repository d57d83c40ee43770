"""A whole configuration at a point (q, p_tail, p_head): how its units share the work."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.optimize import minimize

from distbb.network.elements import Network
from distbb.network.point import OperatingPoint
from distbb.network.stations.diagram import Array, Duty, duty
from distbb.network.stations.machines import Station
from distbb.network.stations.reports import Miss, StationReport, UnitReport

TOLERANCE = 1e-5
"""The share by which a limit may be exceeded: about what 1e-4 bar makes."""

_STEP = 1e-6


@dataclass(frozen=True)
class Operation:
    """A configuration of a station.

    A *split* has one weight for each stage, its part of the ratio's logarithm, and then one for
    each unit, its part of the stage's flow. Points and splits are the last axis of their arrays.
    """

    station: Station
    configuration: str

    def duties(self, point: Array, split: Array) -> Iterator[tuple[str, Duty]]:
        station, stages = self.station, self.station.configurations[self.configuration]
        flow, tail, head = np.moveaxis(point, -1, 0)
        squared = (tail - station.inlet.fixed).clip(0) ** 2 - station.inlet.resistance * flow**2
        pressure = np.sqrt(squared.clip(1e-12))
        outlet = np.sqrt((head + station.outlet.fixed) ** 2 + station.outlet.resistance * flow**2)
        total = outlet / pressure
        weights = iter(np.moveaxis(split, -1, 0))
        for stage, part in zip(stages, _parts(weights, len(stages)), strict=True):
            for unit, share in zip(stage, _parts(weights, len(stage)), strict=True):
                machine = station.units[unit]
                yield unit, duty(machine, station.flow_work, flow * share, pressure, total**part)
            pressure = pressure * total**part

    def excesses(self, point: Array, split: Array) -> Array:
        """Of all limits of all units, along the last axis."""
        values = [e for _, unit in self.duties(point, split) for e in unit.excess.values()]
        return np.stack(np.broadcast_arrays(*values), axis=-1)

    def best_split(self, point: Array) -> Array:
        """The split found that keeps the worst limit farthest off."""
        stages = self.station.configurations[self.configuration]
        size = len(stages) + sum(map(len, stages))
        if size == 2:
            return np.ones(size)
        tries = np.vstack([np.full(size, 0.5), np.random.default_rng(0).random((2000, size))])
        start = tries[self.excesses(point, tries).max(axis=-1).argmin()]
        return min(start, self._polished(point, start), key=lambda s: self.excesses(point, s).max())

    def report(self, point: Array) -> StationReport:
        duties = dict(self.duties(point, self.best_split(point)))
        units = {
            unit: UnitReport(*map(float, (d.flow, d.volume_flow, d.speed, d.head, d.power)))
            for unit, d in duties.items()
        }
        misses = (
            Miss(unit, limit, float(share))
            for unit, d in duties.items()
            for limit, share in d.excess.items()
        )
        worst = max(misses, key=lambda miss: miss.share)
        return StationReport(self.configuration, units, None if worst.share <= TOLERANCE else worst)

    def _polished(self, point: Array, start: Array) -> Array:
        """Minimise t over (split, t), with every excess at most t."""
        steps = np.vstack([np.zeros(len(start)), _STEP * np.eye(len(start))])

        def room(x: Array) -> Array:
            return np.asarray(x[-1] - self.excesses(point, x[:-1]))

        def slopes(x: Array) -> Array:
            values = self.excesses(point, x[:-1] + steps)
            return np.vstack([(values[0] - values[1:]) / _STEP, np.ones(values.shape[1])]).T

        found = minimize(
            lambda x: x[-1],
            np.append(start, self.excesses(point, start).max()),
            jac=lambda x: np.eye(len(x))[-1],
            bounds=[(1e-6, 1.0)] * len(start) + [(None, None)],
            constraints={"type": "ineq", "fun": room, "jac": slopes},
            method="SLSQP",
            options={"maxiter": 30, "ftol": 1e-7},
        )
        return np.asarray(found.x[:-1].clip(1e-6, 1.0))


def station_point(network: Network, point: OperatingPoint, arc_id: str) -> Array:
    arc = network.arcs[arc_id]
    return np.array([point.flow[arc_id], point.pressure[arc.tail], point.pressure[arc.head]])


def station_reports(network: Network, point: OperatingPoint) -> dict[str, StationReport]:
    """How each active station runs at `point`."""
    reports = {}
    for arc_id, station in network.stations.items():
        mode = point.mode_of(network.arcs[arc_id])
        if mode and mode.configuration and mode.configuration in station.configurations:
            operation = Operation(station, mode.configuration)
            reports[arc_id] = operation.report(station_point(network, point, arc_id))
        elif mode and mode.name == "active":
            reports[arc_id] = StationReport()
    return reports


def _parts(weights: Iterator[Array], count: int) -> Array:
    taken = np.stack([next(weights) for _ in range(count)])
    return np.asarray(taken / taken.sum(axis=0))
