"""Who feeds in and takes out how much."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from distbb.network.elements import ZERO, Interval, Network


@dataclass(frozen=True)
class Nomination:
    """Supplies in kg/s (positive enters; none where not named), and tighter pressure limits."""

    supply: Mapping[str, Interval]
    pressure: Mapping[str, Interval] = field(default_factory=dict)
    name: str = ""

    def scaled(self, factor: float) -> "Nomination":
        if factor == 1:
            return self
        supply = {i: Interval(s.lower * factor, s.upper * factor) for i, s in self.supply.items()}
        return replace(self, supply=supply)


@dataclass(frozen=True)
class Instance:
    """A network with one nomination: all that a verdict is about."""

    network: Network
    nomination: Nomination

    def pressure(self, node: str) -> Interval:
        limits = self.network.nodes[node].pressure
        return limits.meet(self.nomination.pressure.get(node, limits))

    def supply(self, node: str) -> Interval:
        return self.nomination.supply.get(node, ZERO)
