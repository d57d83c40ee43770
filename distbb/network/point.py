"""Operating points, and the check that stands behind every `feasible`."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from distbb.network.elements import Arc, DecisionGroup, Mode, Network, Rule
from distbb.network.nomination import Instance

TOLERANCE = 1e-4
"""In bar for pressures, laws and operating ranges; in kg/s for flows and balances."""


@dataclass(frozen=True)
class OperatingPoint:
    """Pressures (bar) by node; flows (kg/s), modes and station configurations by arc."""

    pressure: Mapping[str, float]
    flow: Mapping[str, float]
    mode: Mapping[str, str]
    configuration: Mapping[str, str] = field(default_factory=dict)

    def mode_of(self, arc: Arc) -> Mode | None:
        if len(arc.modes) == 1 and arc.id not in self.mode:
            return arc.modes[0]
        name = self.mode.get(arc.id, "")
        # A network read without machine data has the mode, but not its configurations.
        return arc.mode(name, self.configuration.get(arc.id)) or arc.mode(name)

    def cost(self, network: Network) -> float:
        return math.fsum(m.cost for arc in network.arcs.values() if (m := self.mode_of(arc)))


@dataclass(frozen=True)
class Violation:
    """A limit that a point breaks, at a node, arc or group, and by how much."""

    element: str
    limit: str
    amount: float = math.inf
    unit: str = ""

    def __str__(self) -> str:
        size = f" is off by {self.amount:.6g} {self.unit}" if self.unit else ""
        return f"{self.element}: {self.limit}{size}"


def violations(
    instance: Instance, point: OperatingPoint, tolerance: float = TOLERANCE
) -> list[Violation]:
    """Every limit that `point` breaks by more than `tolerance`, the largest first."""
    found = list(_missing_values(instance.network, point)) or [
        Violation(*excess) for excess in _excesses(instance, point) if not excess[2] <= tolerance
    ]
    return sorted(found, key=lambda violation: -violation.amount)


_Excess = tuple[str, str, float, str]


def _missing_values(network: Network, point: OperatingPoint) -> Iterator[Violation]:
    for name, ids, values in (
        ("pressure", network.nodes, point.pressure),
        ("flow", network.arcs, point.flow),
    ):
        for i in ids:
            if not math.isfinite(values.get(i, math.nan)):
                yield Violation(i, f"no finite {name} is given")


def _excesses(instance: Instance, point: OperatingPoint) -> Iterator[_Excess]:
    network = instance.network
    outflow = dict.fromkeys(network.nodes, 0.0)
    for arc in network.arcs.values():
        outflow[arc.tail] += point.flow[arc.id]
        outflow[arc.head] -= point.flow[arc.id]
        yield from _arc_excesses(arc, point)
    for node, leaving in outflow.items():
        yield node, "pressure", instance.pressure(node).excess(point.pressure[node]), "bar"
        yield node, "balance", instance.supply(node).excess(leaving), "kg/s"
    for group in network.groups:
        yield _group_excess(network, group, point)


def _arc_excesses(arc: Arc, point: OperatingPoint) -> Iterator[_Excess]:
    mode = point.mode_of(arc)
    if mode is None:
        yield arc.id, f"it has no mode {point.mode.get(arc.id)!r}", math.inf, ""
        return
    flow, tail, head = point.flow[arc.id], point.pressure[arc.tail], point.pressure[arc.head]
    yield arc.id, "flow", mode.flow.excess(flow), "kg/s"
    if law := mode.law:
        loss = law.resistance * flow * abs(flow) ** law.exponent
        residual = tail * tail - law.elevation * head * head - loss
        yield arc.id, "pressure loss", abs(residual) / max(tail + head, 1.0), "bar"
    for side in mode.operating_range:
        excess = side.flow * flow + side.tail * tail + side.head * head - side.bound
        yield arc.id, "operating range", excess, "bar"


def _group_excess(network: Network, group: DecisionGroup, point: OperatingPoint) -> _Excess:
    def backflow(rule: Rule) -> float:
        mode = point.mode_of(network.arcs[rule.arc])
        return -rule.direction * point.flow[rule.arc] if mode and rule.allows(mode) else math.inf

    misses = (max(map(backflow, decision.rules), default=0.0) for decision in group.decisions)
    least = min(misses, default=math.inf)
    if math.isinf(least):
        return group.id, "none of its decisions holds", least, ""
    return group.id, "flow direction", least, "kg/s"
