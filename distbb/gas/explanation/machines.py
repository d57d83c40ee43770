"""The compressor stations whose machines rule a nomination out."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import NamedTuple

from distbb.gas.explanation.demands import least_demanding, misses_at
from distbb.gas.heuristics.standalone import find_state, nearest_state
from distbb.gas.presolve.structure import Structure
from distbb.network import Instance, Network, OperatingPoint, violations

NEAR = 3.0
"""The miss, as a share, up to which a station is blamed without a look at the remaining ones."""
MOST_TRIED = 6
"""The number of stations that are tried alone."""


class Bottleneck(NamedTuple):
    """Stations that are in the way, and a checked point at which all other machines hold."""

    misses: dict[str, float]
    """The share by which each station's nearest configuration misses the point, the least first."""
    point: OperatingPoint


def bottleneck(
    instance: Instance,
    structure: Structure,
    suspects: Sequence[str],
    nearest: OperatingPoint | None,
    has_time: Callable[[], bool],
) -> Bottleneck | None:
    """Find one station, or else a few, without whose machines the nomination can be carried.

    Of several that would each do, it is the one that misses least. The `suspects` and the
    `nearest` point only guide the search.
    """
    search = _IdealSearch(instance, structure, has_time)
    singles, stations = search.singles(suspects, nearest), with_machines(instance.network)
    if singles and _size(singles[-1]) <= NEAR:
        return singles[-1]
    if together := search.carried(stations, nearest):
        ordered = dict.fromkeys([*together.misses, *sorted(stations)])
        untried = [arc for arc in ordered if arc not in suspects]
        singles += search.singles(untried[:MOST_TRIED], nearest)
    if singles or not together:
        return min(singles, key=_size, default=None)
    for arc in list(together.misses):
        if others := arc in together.misses and together.misses.keys() - {arc}:
            together = search.carried(others, together.point) or together
    return search.eased(together)


@dataclass(frozen=True)
class _IdealSearch:
    """The tries for checked points with some stations made ideal."""

    instance: Instance
    structure: Structure
    has_time: Callable[[], bool]

    def singles(self, stations: Sequence[str], start: OperatingPoint | None) -> list[Bottleneck]:
        """Try the stations one by one, until one comes near."""
        found = []
        for arc in stations:
            if single := self.carried([arc], start):
                found.append(self.eased(single))
                if _size(found[-1]) <= NEAR:
                    break
        return found

    def carried(self, stations: Collection[str], start: OperatingPoint | None) -> Bottleneck | None:
        """Look for a point without the machines of these stations."""
        if not self.has_time():
            return None
        ideal = with_ideal(self.structure, frozenset(stations))
        if not all(link.options for link in ideal.links):
            return None
        guess = ideal.state(start) if start else None
        state = find_state(ideal.model(self.instance), guess, self.has_time)
        return state and self._checked(ideal, ideal.point(state), stations)

    def eased(self, found: Bottleneck) -> Bottleneck:
        """Move the point to where it asks less of the stations, if that passes the check."""
        ideal = with_ideal(self.structure, frozenset(found.misses))
        stations = {arc: self.structure.network.stations[arc] for arc in found.misses}
        point = least_demanding(
            ideal, ideal.model(self.instance), stations, found.point, self.has_time
        )
        return self._checked(ideal, point, stations) or found

    def _checked(
        self, ideal: Structure, point: OperatingPoint, stations: Collection[str]
    ) -> Bottleneck | None:
        if violations(replace(self.instance, network=ideal.network), point):
            return None
        network = self.instance.network
        shares, configuration = {}, dict(point.configuration)
        for arc, missed in misses_at(network, stations, point).items():
            if able := [c for c in network.stations[arc].configurations if c not in missed]:
                configuration[arc] = able[0]
            else:
                shares[arc] = min(miss.share for miss in missed.values())
        shares = dict(sorted(shares.items(), key=lambda pair: pair[1]))
        return Bottleneck(shares, replace(point, configuration=configuration)) if shares else None


def _size(found: Bottleneck) -> float:
    return sum(found.misses.values())


def nearest_without(
    instance: Instance, structure: Structure, stations: frozenset[str], has_time: Callable[[], bool]
) -> OperatingPoint | None:
    """Look for a point that nearly holds with these stations ideal, and asks little of them."""
    ideal = with_ideal(structure, stations)
    if (state := nearest_state(model := ideal.model(instance), has_time)) is None:
        return None
    point, network = ideal.point(state), structure.network
    active = {arc: network.stations[arc] for arc in misses_at(network, stations, point)}
    return least_demanding(ideal, model, active, point, has_time) if active else None


def with_machines(network: Network) -> frozenset[str]:
    """Return the stations that have configurations of machines."""
    return frozenset(arc for arc, station in network.stations.items() if station.configurations)


@lru_cache(maxsize=8)
def with_ideal(structure: Structure, stations: frozenset[str]) -> Structure:
    """Return the structure in which these stations keep their own limits, but no machine's."""
    network, arcs = structure.network, dict(structure.network.arcs)
    for arc in (arcs[name] for name in stations):
        if arc.ideal:
            modes = (*(mode for mode in arc.modes if mode.name != arc.ideal.name), arc.ideal)
            arcs[arc.id] = replace(arc, modes=modes, ideal=None)
    others = {arc: station for arc, station in network.stations.items() if arc not in stations}
    return Structure(replace(network, arcs=arcs, stations=others), structure.scale)
