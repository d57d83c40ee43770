"""A network: nodes, arcs with their modes, and decision groups.

Pressures are in bar (absolute) and flows in kg/s, positive from an arc's tail to its head.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from distbb.network.stations.machines import Station


class Interval(NamedTuple):
    lower: float
    upper: float

    @property
    def empty(self) -> bool:
        return self.lower > self.upper

    def meet(self, other: "Interval") -> "Interval":
        return Interval(max(self.lower, other.lower), min(self.upper, other.upper))

    def excess(self, value: float) -> float:
        """How far `value` lies outside."""
        return max(self.lower - value, value - self.upper, 0.0)


ZERO = Interval(0.0, 0.0)


class Law(NamedTuple):
    """p_tail² − γ p_head² = α q|q|^k, with resistance α, elevation γ and exponent k."""

    resistance: float
    elevation: float = 1.0
    exponent: float = 1.0


class Inequality(NamedTuple):
    """One side of an operating range: flow·q + tail·p_tail + head·p_head ≤ bound."""

    flow: float
    tail: float
    head: float
    bound: float


@dataclass(frozen=True, slots=True)
class Mode:
    """One way to run an arc. Modes of an arc differ in name or in configuration."""

    name: str
    flow: Interval
    law: Law | None = None
    operating_range: tuple[Inequality, ...] = ()
    cost: float = 0.0
    configuration: str | None = None


@dataclass(frozen=True, slots=True)
class Node:
    id: str
    pressure: Interval
    position: tuple[float, float] | None = None
    height: float = 0.0
    """In m."""
    kind: Literal["source", "sink", "innode"] | None = None
    supply: Interval | None = None
    """What the network lets the node feed in, for nominations that do not name it."""


@dataclass(frozen=True, slots=True)
class Arc:
    """An element between two nodes. Kind, length and diameter (m) describe it; modes decide."""

    id: str
    tail: str
    head: str
    modes: tuple[Mode, ...]
    kind: str = "arc"
    length: float | None = None
    diameter: float | None = None

    def mode(self, name: str, configuration: str | None = None) -> Mode | None:
        for mode in self.modes:
            if mode.name == name and mode.configuration == configuration:
                return mode
        return None


@dataclass(frozen=True, slots=True)
class Rule:
    """What a decision asks of an arc. Direction 1 means q ≥ 0, −1 means q ≤ 0, 0 either."""

    arc: str
    modes: frozenset[str]
    direction: int = 0
    configuration: str | None = None

    def allows(self, mode: Mode) -> bool:
        unrestricted = self.configuration is None or mode.configuration is None
        return mode.name in self.modes and (
            unrestricted or mode.configuration == self.configuration
        )


@dataclass(frozen=True, slots=True)
class Decision:
    id: str
    rules: tuple[Rule, ...]


@dataclass(frozen=True, slots=True)
class DecisionGroup:
    """One of its decisions must hold."""

    id: str
    decisions: tuple[Decision, ...]


class FlowUnit(NamedTuple):
    """The unit that the input gave its flows in, for showing them the same way."""

    name: str = "kg/s"
    kg_per_s: float = 1.0
    kilowatts: float = 0.0
    """The heat that one unit carries; 0 if that is not known."""

    def shown(self, kg_per_s: float) -> str:
        return f"{kg_per_s / self.kg_per_s:.6g} {'× ' * self.name[:1].isdigit()}{self.name}"


@dataclass(frozen=True)
class Network:
    """Nodes and arcs by id. All intervals are finite, and γ multiplies to 1 around each cycle."""

    nodes: Mapping[str, Node]
    arcs: Mapping[str, Arc]
    groups: tuple[DecisionGroup, ...] = ()
    name: str = ""
    flow_unit: FlowUnit = field(default_factory=FlowUnit)
    stations: Mapping[str, Station] = field(default_factory=dict)
    """By arc, what is known of the inside of compressor stations."""

    @property
    def has_machines(self) -> bool:
        return any(station.configurations for station in self.stations.values())

    @cached_property
    def has_costs(self) -> bool:
        return any(mode.cost for arc in self.arcs.values() for mode in arc.modes)

    @cached_property
    def parts(self) -> Mapping[str, int]:
        """For each node, the number of its connected part, whatever the modes."""
        neighbours: dict[str, list[str]] = {node: [] for node in self.nodes}
        for arc in self.arcs.values():
            neighbours[arc.tail].append(arc.head)
            neighbours[arc.head].append(arc.tail)
        parts: dict[str, int] = {}
        for number, root in enumerate(self.nodes):
            waiting = [root]
            while waiting:
                if (node := waiting.pop()) not in parts:
                    parts[node] = number
                    waiting += neighbours[node]
        return parts
