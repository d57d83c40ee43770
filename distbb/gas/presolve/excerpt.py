"""A part of an instance, with all the rest frozen at a checked point."""

from collections.abc import Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace

from distbb.network import DecisionGroup, Instance, Interval, Network, OperatingPoint, Rule
from distbb.network.point import tolerances

DRIFT = 1e-12
"""The share by which rounding may move a frozen pressure."""


class Excerpt:
    """The arcs at some nodes, as an `instance` whose checked points extend to the whole.

    The far ends of those arcs keep their pressures, and the other arcs their flows and modes.
    """

    def __init__(self, whole: Instance, point: OperatingPoint, inside: Sequence[str]) -> None:
        self._point, self._inside = point, set(inside)
        network, around = whole.network, self._inside.isdisjoint
        self._arcs = {
            i: None for i, arc in network.arcs.items() if not around((arc.tail, arc.head))
        }
        ends = (end for i in self._arcs for end in (network.arcs[i].tail, network.arcs[i].head))
        self._rim = {end: point.pressure[end] for end in ends if end not in self._inside}
        self._nodes = [*inside, *self._rim]
        self._groups = tuple(self._groups_left(whole))

        pressures = {i: whole.pressure(i) for i in inside}
        pressures |= {i: Interval(bar, bar) for i, bar in self._rim.items()}
        self.instance = copy(whole)
        vars(self.instance).update(
            network=self.part_of(network),
            pressures=pressures,
            supplies=self._supplies(whole),
            scale=whole.scale,
        )

    def part_of(self, network: Network) -> Network:
        """Return the excerpt's part of the whole network, or of one with other linear ranges."""
        part = copy(network)  # its laws are derived already
        vars(part).update(
            nodes={i: network.nodes[i] for i in self._nodes},
            arcs={i: network.arcs[i] for i in self._arcs},
            stations={i: station for i, station in network.stations.items() if i in self._arcs},
            groups=self._groups,
        )
        return part

    def extended(self, part: OperatingPoint) -> OperatingPoint | None:
        """Return the whole point, or None if a frozen pressure has moved within its tolerance."""
        if any(abs(part.pressure[i] - bar) > DRIFT * bar for i, bar in self._rim.items()):
            return None
        point = self._point
        running = {i: name for i, name in point.configuration.items() if i not in self._arcs}
        return OperatingPoint(
            {**point.pressure, **part.pressure, **self._rim},
            {**point.flow, **part.flow},
            {**point.mode, **part.mode},
            {**running, **part.configuration},
        )

    def _supplies(self, whole: Instance) -> Mapping[str, Interval]:
        """Return the supplies, less what the frozen arcs carry away."""
        taken = dict.fromkeys(self._nodes, 0.0)
        for i, arc in whole.network.arcs.items():
            if i not in self._arcs:
                for end, sign in ((arc.tail, 1), (arc.head, -1)):
                    if end in taken:
                        taken[end] += sign * self._point.flow[i]
        limits = ((i, whole.supply(i), amount) for i, amount in taken.items())
        return {i: Interval(lower - x, upper - x) for i, (lower, upper), x in limits}

    def _groups_left(self, whole: Instance) -> Iterator[DecisionGroup]:
        """Yield the groups with the decisions that the frozen arcs obey, and without those arcs."""
        point, backflow = self._point, tolerances(whole).flow

        def obeyed(rule: Rule) -> bool:
            mode = point.mode_of(whole.network.arcs[rule.arc])
            along = rule.direction * point.flow[rule.arc] >= -backflow
            return along and mode is not None and rule.allows(mode)

        for group in whole.network.groups:
            if any(rule.arc in self._arcs for each in group.decisions for rule in each.rules):
                left = tuple(
                    replace(decision, rules=tuple(r for r in decision.rules if r.arc in self._arcs))
                    for decision in group.decisions
                    if all(rule.arc in self._arcs or obeyed(rule) for rule in decision.rules)
                )
                yield replace(group, decisions=left)
