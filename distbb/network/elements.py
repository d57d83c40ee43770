"""A network: nodes, arcs with their modes, and decision groups.

Pressures are in bar (absolute) and flows in kg/s, positive from an arc's tail to its head.
"""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

from distbb.digest import DESCRIPTIVE
from distbb.network.derivation import UnstatedHeight, check_gas, with_laws, with_losses
from distbb.network.physics import Conduit, Gas
from distbb.network.physics import Law as Law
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
    diameter: float | None = field(default=None, metadata=DESCRIPTIVE)
    """Of a resistor or of one of a candidate's sizes, in the place of the arc's."""
    derived: bool = field(default=False, metadata=DESCRIPTIVE)
    """Whether the network derives `law` from the arc's sizes, its ends' heights and the gas."""
    seal: str | None = field(default=None, metadata=DESCRIPTIVE, compare=False, repr=False)
    """Set by the network, to tell an edit of the law from an edit of the sizes."""


@dataclass(frozen=True, slots=True)
class Node:
    """A junction, with the limits on its pressure."""

    id: str
    pressure: Interval
    position: tuple[float, float] | None = None
    height: float = field(default=UnstatedHeight(), metadata=DESCRIPTIVE)
    """In m."""
    kind: Literal["source", "sink", "innode"] | None = field(default=None, metadata=DESCRIPTIVE)
    supply: Interval | None = field(default=None, metadata=DESCRIPTIVE)
    """What the network lets the node feed in, for nominations that do not name it."""


@dataclass(frozen=True, slots=True)
class Arc:
    """An element between two nodes. Its derived modes take their laws from its sizes, in m."""

    id: str
    tail: str
    head: str
    modes: tuple[Mode, ...]
    kind: str = "arc"
    length: float | None = None
    diameter: float | None = None
    roughness: float | None = field(default=None, metadata=DESCRIPTIVE)
    friction: float | None = field(default=None, metadata=DESCRIPTIVE)
    """A pipe's fixed friction factor λ, in the place of a roughness."""
    drag: float | None = field(default=None, metadata=DESCRIPTIVE)
    """A resistor's drag factor ζ."""
    pressure_max: float | None = field(default=None, metadata=DESCRIPTIVE)
    """A pipe's own limit. Its ends' limits include it, and no nomination may lift it."""
    inlet: Conduit | None = field(default=None, metadata=DESCRIPTIVE)
    """The drag factor and diameter of a station's inlet."""
    outlet: Conduit | None = field(default=None, metadata=DESCRIPTIVE)

    def conduit(self, mode: Mode, rise: float) -> Conduit:
        """Return the sizes that the arc has in this mode."""
        diameter = self.diameter if mode.diameter is None else mode.diameter
        return Conduit(self.length, diameter, self.roughness, self.friction, self.drag, rise)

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
    gas: Gas | None = field(default=None, metadata=DESCRIPTIVE)

    def __post_init__(self) -> None:
        object.__setattr__(self, "arcs", with_laws(self.arcs, self.nodes, self.gas))
        if self.gas:
            object.__setattr__(self, "stations", with_losses(self.stations, self.arcs, self.gas))
            check_gas(self, self.gas)

    def conduit(self, arc: Arc, mode: Mode) -> Conduit | None:
        """Return what the mode's law is derived from, or None if it is spelt out or absent."""
        rise = self.nodes[arc.head].height - self.nodes[arc.tail].height
        return arc.conduit(mode, rise) if mode.derived else None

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
