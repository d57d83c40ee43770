"""The relaxation that bounds a plan: a few nominations, each on the zones where it decides.

Pieces that share a candidate form a region, and are searched together. The bounds of regions add
up, and their plans together are the proposal that all nominations are tried on.
"""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from distbb.formats.outages import Outage, outage_name
from distbb.master import Case
from distbb.network import OperatingPoint
from distbb.network.candidates import Plan
from distbb.studies.plan.zones import ZoneMap, Zones


class Scenario(NamedTuple):
    """A nomination, by name, with the arcs that are out of service."""

    nomination: str
    outage: Outage = ()

    def __str__(self) -> str:
        return self.nomination + f" without {outage_name(self.outage)}" * bool(self.outage)


class Need(NamedTuple):
    """Zones in which a plan had to change for a scenario, and the cost of that change."""

    scenario: Scenario
    zones: Zones
    weight: float


@dataclass(eq=False)
class Region:
    """Some pieces with their candidates, and the search for their cheapest plan."""

    pieces: Mapping[Scenario, Zones]
    candidates: frozenset[str]
    start: Plan
    demands: Sequence[tuple[frozenset[str], float]]
    """The candidates and bounds of the regions that were merged into this one."""
    case: Case = field(init=False)

    @property
    def bound(self) -> float:
        return max(self.case.bound, 0.0)


class Regions:
    """The regions of one study. `search_of` makes the case for a new one."""

    def __init__(self, zones: ZoneMap, search_of: Callable[[Region], Case]) -> None:
        self.all: list[Region] = []
        self._zones, self._search_of = zones, search_of

    @property
    def bound(self) -> float:
        return math.fsum(region.bound for region in self.all)

    @property
    def cost(self) -> float:
        """The cost of the proposal, which is infinite until each region has a plan."""
        return math.fsum(region.case.cost for region in self.all)

    def proposal(self) -> tuple[Plan, dict[Scenario, OperatingPoint]]:
        """Return the regions' plans as one, with the points of pieces that are the whole network."""
        plan, points = dict[str, int](), {}
        for region in self.all:
            data = region.case.incumbent.data if region.case.incumbent else {}
            plan |= data.get("plan", {})
            found = zip(region.pieces, data.get("points", ()), strict=False)
            points |= {scenario: OperatingPoint(**point) for scenario, point in found if point}
        return plan, points

    def deciding(self) -> list[Scenario]:
        """Return the scenarios that the bound rests on."""
        regions = [x for x in self.all if x.bound == math.inf][:1] or self.all
        return sorted({scenario for x in regions if x.bound > 0 for scenario in x.pieces})

    def take_in(self, needs: Sequence[Need], start: Plan) -> bool:
        """Add the heaviest needs that share no candidate, and return whether any was new.

        The others are mostly met along with them. New searches try the plan `start` first.
        """
        taken, new = frozenset[str](), False
        for scenario, zones, _ in sorted(needs, key=lambda need: -need.weight):
            candidates = self._zones.candidates(zones)
            if not (zones <= self._covered(scenario) or candidates & taken):
                self._merge(scenario, zones, start)
                taken, new = taken | candidates, True
        if new or not needs:
            return new
        # Each of these zones can be served, but not the network around them.
        scenario = needs[0].scenario
        zones = frozenset[int]().union(*(x.zones for x in needs if x.scenario == scenario))
        while zones != self._zones.all:
            zones = self._zones.grown(zones)
            if not any(zones <= x.pieces.get(scenario, frozenset()) for x in self.all):
                self._merge(scenario, zones, start)
                return True
        return False

    def add(self, pieces: Mapping[Scenario, Zones], start: Plan, parts: Iterable[Region]) -> Region:
        """Add a region in the place of its `parts`, whose bounds it inherits."""
        candidates = self._zones.candidates(frozenset[int]().union(*pieces.values()))
        parts = list(parts)
        demands = [(part.candidates, part.bound) for part in parts if part.bound > 0]
        region = Region(pieces, candidates, start, demands)
        region.case = self._search_of(region)
        self.all = [*(x for x in self.all if x not in parts), region]
        return region

    def _covered(self, scenario: Scenario) -> Zones:
        return frozenset[int]().union(*(x.pieces.get(scenario, ()) for x in self.all))

    def _merge(self, scenario: Scenario, zones: Zones, start: Plan) -> None:
        candidates, pieces = self._zones.candidates(zones), {scenario: zones}
        parts = [x for x in self.all if x.candidates & candidates]
        for part in parts:
            pieces |= {s: own | pieces.get(s, own) for s, own in part.pieces.items()}
        self.add(pieces, start, parts)
