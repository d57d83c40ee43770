"""The zones of a network, by which a plan's work is divided."""

from collections.abc import Iterable

from distbb.network import Arc, Network
from distbb.network.candidates import Candidates
from distbb.network.elements import parts

Zones = frozenset[int]


class ZoneMap:
    """The sets of nodes that pipes join, by number. Unless `divided`, all nodes are one zone."""

    def __init__(self, network: Network, candidates: Candidates, *, divided: bool) -> None:
        self._fine = parts(network.nodes, filter(_is_pipe, network.arcs.values()))
        self._zone = self._fine if divided else dict.fromkeys(network.nodes, 0)
        self._nodes, self._arcs = list(network.nodes), network.arcs
        self.all: Zones = frozenset(self._zone.values())
        self._ends = {i: self.of([arc.tail, arc.head]) for i, arc in network.arcs.items()}
        self._borders = {ends for ends in self._ends.values() if len(ends) > 1}
        self._candidates = list(candidates.builds)

    def of(self, nodes: Iterable[str]) -> Zones:
        return frozenset(self._zone[node] for node in nodes)

    def zone_of(self, arc: str) -> int:
        """Return the zone that an arc leads into, as if the network were divided."""
        return self._fine[self._arcs[arc].head]

    def around(self, arc: str) -> Zones:
        return self._ends[arc]

    def nodes(self, zones: Zones) -> list[str] | None:
        """Return the nodes of these zones, or None if they are the whole network."""
        return None if zones == self.all else [i for i, z in self._zone.items() if z in zones]

    def names(self, zones: Zones) -> list[str]:
        """Return a node of each zone."""
        return [self._nodes[zone] for zone in sorted(zones)]

    def candidates(self, zones: Zones) -> frozenset[str]:
        """Return the candidates with an end in these zones."""
        return frozenset(arc for arc in self._candidates if self._ends[arc] & zones)

    def grown(self, zones: Zones) -> Zones:
        """Return the zones with their neighbours, or all if they have none."""
        wider = zones.union(*(ends for ends in self._borders if ends & zones))
        return self.all if wider == zones else wider


def _is_pipe(arc: Arc) -> bool:
    laws = [mode.law for mode in arc.modes]
    return all(laws) or any(law and law.resistance for law in laws)
