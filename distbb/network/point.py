"""Operating points, and the check that stands behind every `feasible`."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field

from distbb.network.elements import ZERO, Arc, DecisionGroup, Interval, Mode, Network, Rule
from distbb.network.nomination import Instance

TOLERANCE = 1e-4
"""In bar for pressures, laws and operating ranges; in kg/s for flows and balances."""
_NOT_POSITIVE = Interval(-math.inf, 0.0)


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
        arcs = network.arcs.values() if network.has_costs else ()
        return math.fsum(mode.cost for arc in arcs if (mode := self.mode_of(arc)))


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
    found = list(_missing_values(instance.network, point)) or _broken(instance, point, tolerance)
    return sorted(found, key=lambda violation: -violation.amount)


def _missing_values(network: Network, point: OperatingPoint) -> Iterator[Violation]:
    for name, ids, values in (
        ("pressure", network.nodes, point.pressure),
        ("flow", network.arcs, point.flow),
    ):
        for i in ids:
            if not math.isfinite(values.get(i, math.nan)):
                yield Violation(i, f"no finite {name} is given")


def _broken(instance: Instance, point: OperatingPoint, tolerance: float) -> list[Violation]:
    network, nomination, found = instance.network, instance.nomination, []

    def expect(element: str, limit: str, value: float, within: Interval, unit: str) -> None:
        if not within.lower - tolerance <= value <= within.upper + tolerance:
            found.append(Violation(element, limit, within.excess(value), unit))

    outflow = dict.fromkeys(network.nodes, 0.0)
    for i, arc in network.arcs.items():
        flow, tail, head = point.flow[i], point.pressure[arc.tail], point.pressure[arc.head]
        outflow[arc.tail] += flow
        outflow[arc.head] -= flow
        if (mode := point.mode_of(arc)) is None:
            found.append(Violation(i, f"it has no mode {point.mode.get(i)!r}"))
            continue
        expect(i, "flow", flow, mode.flow, "kg/s")
        if law := mode.law:
            loss = law.resistance * flow * abs(flow) ** law.exponent
            miss, size = tail * tail - law.elevation * head * head - loss, tail + head
            expect(i, "pressure loss", miss / size if size > 1 else miss, ZERO, "bar")
        for side in mode.operating_range:
            value = side.flow * flow + side.tail * tail + side.head * head
            expect(i, "operating range", value - side.bound, _NOT_POSITIVE, "bar")
    for i, node in network.nodes.items():
        limits = instance.pressure(i) if i in nomination.pressure else node.pressure
        expect(i, "pressure", point.pressure[i], limits, "bar")
        expect(i, "balance", outflow[i], instance.supply(i), "kg/s")
    for group in network.groups:
        if (backflow := _least_backflow(network, group, point)) == math.inf:
            found.append(Violation(group.id, "none of its decisions holds"))
        else:
            expect(group.id, "flow direction", backflow, _NOT_POSITIVE, "kg/s")
    return found


def _least_backflow(network: Network, group: DecisionGroup, point: OperatingPoint) -> float:
    """Among the decisions whose modes the point has: the flow against an ordered direction."""

    def allows(rule: Rule) -> bool:
        mode = point.mode_of(network.arcs[rule.arc])
        return mode is not None and rule.allows(mode)

    backflows = (
        max((-rule.direction * point.flow[rule.arc] for rule in decision.rules), default=0.0)
        for decision in group.decisions
        if all(map(allows, decision.rules))
    )
    return min(backflows, default=math.inf)
