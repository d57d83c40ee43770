"""What a point demands of ideal stations, and how little of it the network can get by with.

A *demand* is a station's flow in kg/s, and its inlet and outlet pressures in bar.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from distbb.gas.heuristics.descent import WIDEST_TRUST
from distbb.gas.heuristics.local_search import is_too_large_for_lps
from distbb.gas.heuristics.standalone import descent_within, worst_slack
from distbb.gas.model.diagrams import station_point
from distbb.gas.model.lp import Basis, LinearProgram
from distbb.gas.model.tables import SIDE, Floats, Model, State, joined
from distbb.gas.presolve.structure import Structure
from distbb.network import TOLERANCE, Network, OperatingPoint
from distbb.network.stations.machines import Station
from distbb.network.stations.operation import operation
from distbb.network.stations.reports import Miss

ROUNDS = 8
PRICE = 0.05
"""The slack, in bar, that a unit of distance counts for: so little that no law gives way."""
SETTLED = 1e-3
"""The share by which a demand must move for another round to be worthwhile."""


def misses(station: Station, demand: Sequence[float]) -> dict[str, Miss]:
    """Return the worst miss of each configuration that cannot meet a demand, the least first."""
    reports = (operation(station, name, demand) for name in station.configurations)
    missed = {r.configuration: r.miss for r in reports if r.configuration and r.miss}
    return dict(sorted(missed.items(), key=lambda pair: pair[1].share))


def demand_at(network: Network, station: str, point: OperatingPoint) -> tuple[float, float, float]:
    """Return what a point demands of a station."""
    arc = network.arcs[station]
    return point.flow[station], point.pressure[arc.tail], point.pressure[arc.head]


def misses_at(
    network: Network, stations: Iterable[str], point: OperatingPoint
) -> dict[str, dict[str, Miss]]:
    """Return the `misses` of those of the stations that are active at a point."""
    active = (arc for arc in sorted(stations) if point.mode.get(arc, "active") == "active")
    return {arc: misses(network.stations[arc], demand_at(network, arc, point)) for arc in active}


def least_demanding(
    structure: Structure,
    model: Model,
    stations: Mapping[str, Station],
    point: OperatingPoint,
    has_time: Callable[[], bool],
) -> OperatingPoint:
    """Move a point, within its setting, to where these `stations` come nearest to its demands.

    They are ideal in the model. This is a level method: each round asks the tangents so far for a
    share of the least distance seen, and asks less after a round without gain.
    """
    if is_too_large_for_lps(model):
        return point
    best = state = structure.state(point)
    place = {link.arcs[0]: a for a, link in enumerate(structure.links)}
    gaps = [
        _Distance(structure, model, int(state.setting[place[name]]), station)
        for name, station in stations.items()
    ]
    least, ambition, basis = sum(gap.touch(state) for gap in gaps), 1.0, None
    for _ in range(ROUNDS):
        priced = model
        for gap in gaps:
            priced = gap.priced(priced, best, ambition)
        if not has_time() or (reached := _settled(model, priced, best, basis, has_time)) is None:
            break
        before, (state, basis) = state, reached
        if all(np.allclose(gap.at(before), gap.at(state), rtol=SETTLED) for gap in gaps):
            break
        if (total := sum(gap.touch(state) for gap in gaps)) < least:
            best, least = state, total
        else:
            ambition /= 2
    return structure.point(best)


class _Distance:
    """How far the nearest configuration is from what mode m demands, with the tangents so far."""

    def __init__(self, structure: Structure, model: Model, m: int, station: Station) -> None:
        arc = model.arcs[model.modes["arc"][m]]
        self._model, self._m, self._station = model, m, station
        bars = structure.weights[[arc["tail"], arc["head"]]] ** -0.5
        self._factors = np.array([structure.scale.flow, *bars])
        self._tangents = np.zeros((ROUNDS + 1, 4))  # idle rows keep the LP's shape, and its basis
        self._count = 0

    def at(self, state: State) -> Floats:
        """Return the station point."""
        return station_point(self._model, self._m, state.potential, state.flow)

    def touch(self, state: State) -> float:
        """Add the tangent at a state, and return the distance there."""
        here = self.at(state)
        value, steps = self._value(here), 1e-3 * np.maximum(np.abs(here), 1e-2)
        slopes = (np.array([self._value(here + step) for step in np.diag(steps)]) - value) / steps
        self._tangents[self._count] = *slopes, slopes @ here - value
        self._count += 1
        return value

    def priced(self, model: Model, best: State, ambition: float) -> Model:
        """Give the mode cheap sides that ask for this share less distance than `best` has."""
        here, rows = self.at(best), self._tangents.copy()
        value = self._value(here)
        # The distance is not convex, so a tangent may have to give way to the best point.
        rows[:, 3] = np.maximum(rows[:, 3], rows[:, :3] @ here - value) + (1 - ambition) * value
        rows[self._count :, 3] = 1.0
        modes = model.modes.copy()
        mode = modes[self._m]
        own = model.sides[mode["first_side"] : mode["stop_side"]]
        sides = joined(own, np.array(list(map(tuple, PRICE * rows)), SIDE))
        mode["first_side"], mode["stop_side"] = len(model.sides), len(model.sides) + len(sides)
        return model._replace(modes=modes, sides=joined(model.sides, sides))

    def _value(self, point: Floats) -> float:
        missed = misses(self._station, (point * self._factors).tolist())
        if len(missed) < len(self._station.configurations):
            return 0.0
        # Shares soar far from a diagram, and their logarithm is much nearer to linear.
        return math.log1p(min(miss.share for miss in missed.values()))


def _settled(
    model: Model, priced: Model, start: State, basis: Basis | None, has_time: Callable[[], bool]
) -> tuple[State, Basis | None] | None:
    """Descend on the `priced` model to a state that suits `model` as well as `start`, if any."""
    descent = descent_within(priced, start.setting, LinearProgram(has_time))
    allowed = max(worst_slack(model, start), TOLERANCE / 10)
    for trial, _ in descent.steps(start, basis, WIDEST_TRUST / 20, PRICE / 100):
        if worst_slack(model, trial.state) <= allowed:
            return trial.state, trial.basis
    return None
