"""The answer for one nomination."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from typing import Any, NamedTuple

from distbb.network.origin import Origin
from distbb.network.point import OperatingPoint, Violation
from distbb.network.stations.reports import StationReport


class Status(StrEnum):
    FEASIBLE = "feasible"
    """A checked operating point; for a plan, the gap is still open."""
    OPTIMAL = "optimal"
    """A checked plan with the gap closed."""
    INFEASIBLE = "infeasible"
    """Proved: no operating point exists."""
    UNKNOWN = "unknown"


class Milestone(NamedTuple):
    """Bound and best cost at a moment of the search."""

    seconds: float
    bound: float | None
    cost: float | None


@dataclass(frozen=True)
class Explanation:
    """Limits that cannot hold together, by the input's ids."""

    text: str
    nodes: tuple[str, ...] = ()
    arcs: tuple[str, ...] = ()
    dual_flow: Mapping[str, float] = field(default_factory=dict)
    """By arc: how the conflict runs from the upper pressure limits to the lower ones."""
    unbalanced: bool = False
    """The supplies themselves do not add up, so no bottleneck is to blame."""


@dataclass(frozen=True)
class NearestPoint:
    """The best try where no point holds, with the limits it breaks."""

    point: OperatingPoint
    violations: tuple[Violation, ...]


@dataclass(frozen=True)
class Remedy:
    """A changed nomination that can be transported, with its checked point."""

    change: Mapping[str, float]
    """By node: kg/s to add to its supply."""
    point: OperatingPoint


@dataclass(frozen=True)
class Result:
    status: Status
    stop_reason: str
    cost: float | None = None
    bound: float | None = None
    point: OperatingPoint | None = None
    seconds: float = 0.0
    statistics: Mapping[str, Any] = field(default_factory=dict)
    history: tuple[Milestone, ...] = ()
    explanation: Explanation | None = None
    nearest: NearestPoint | None = None
    remedy: Remedy | None = None
    stations: Mapping[str, StationReport] | None = None
    """How each active compressor station runs; None if stations were ideal."""
    balanced: Mapping[str, float] = field(default_factory=dict)
    """By node: the kg/s that were added to its supply for balance."""
    origin: Origin | None = None
    """The input that this is the result of; None if its file does not say."""

    @property
    def gap(self) -> float | None:
        """The share of the cost that the bound leaves open."""
        if self.cost is None or self.bound is None:
            return None
        return max(self.cost - self.bound, 0.0) / abs(self.cost) if self.cost else 0.0
