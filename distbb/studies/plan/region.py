"""The search for the cheapest plan in one region, under the few scenarios that decide it.

A search on all scenarios at once comes first, and mostly ends soon. If not, its tree is the product
of theirs. Then the scenarios are searched one by one in rounds, each at its share of the costs.
Their bounds go into the pool of a new joint search, which leaves it little room to branch in.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from distbb.formats.outages import Outage, outage_name
from distbb.master import Case
from distbb.master.tree import Tree
from distbb.network import OperatingPoint
from distbb.network.candidates import Candidates, Demand, Plan, Shares
from distbb.search.problem import Node
from distbb.studies.plan.sharing import Floats, best_shares, cheapest_union
from distbb.studies.plan.zones import ZoneMap, Zones

JOINT_EFFORT = 8.0
"""What the first joint search gets, before the costs are shared."""
LEAST_EFFORT = 2.0
"""What each scenario's search gets in a round, however soon its shares turn out poor."""
PRECISION, POOR, SLIGHT = 0.015, 0.05, 0.02
"""Shares of the best plan's cost: the gaps that a round leaves in all, the fall in its plans' cost
that calls for new shares, and the cost below which a scenario stays out of the joint search."""
MOST_ROUNDS = 30
DEMANDS_KEPT, PLANS_KEPT = 40, 60
_UNSEEN = 1e-6


class Scenario(NamedTuple):
    """A nomination, by name, with the arcs that are out of service."""

    nomination: str
    outage: Outage = ()

    def __str__(self) -> str:
        return self.nomination + f" without {outage_name(self.outage)}" * bool(self.outage)


Pieces = Mapping[Scenario, Zones]


class Tools(NamedTuple):
    """What all regions of a study share."""

    candidates: Candidates
    zones: ZoneMap
    search: Callable[[Pieces, Plan, Sequence[Demand], Shares | None], Case]
    """Makes the case for some pieces, from a plan to start with, demands and shares."""


class _Priced(NamedTuple):
    """One scenario's search in a round, and the cost of the plan that it began with."""

    case: Case
    shares: Shares
    expected: float


@dataclass(eq=False)
class Region:
    """Some scenarios, each on its own zones, with all that is known of their cheapest plan."""

    tools: Tools
    pieces: Pieces
    floor: float = 0.0
    """The bound from the searches that have ended."""
    demands: list[Demand] = field(default_factory=list)
    plans: dict[Scenario, list[Plan]] = field(default_factory=dict)
    """The plans that are known to serve each scenario."""
    rounds: int = 0
    is_shared: bool = False
    """Whether the rounds are over."""
    resting: set[Scenario] = field(default_factory=set)
    """The scenarios that the joint search leaves out, until one refutes its plan."""
    joint: Case | None = None
    union: Plan | None = None
    """A cheap union of the scenarios' plans that has not been tried. It need not serve them."""

    def __post_init__(self) -> None:
        self.candidates = self.tools.zones.candidates(frozenset[int]().union(*self.pieces.values()))
        self._whole = dict.fromkeys(sorted(self.candidates), 1.0)
        self._round: dict[Scenario, _Priced] = {}
        self._unions: list[Plan] = []
        self._worth: dict[Scenario, float] = {}
        """What each scenario's cheapest known plan cost at the latest shares."""

    @property
    def bound(self) -> float:
        shared = math.fsum(max(case.bound, 0.0) for case, *_ in self._round.values())
        return max(self.floor, shared, self.joint.bound if self.joint else 0.0)

    def cost(self, plan: Plan) -> float:
        """Return a plan's extra cost within the region."""
        return self.tools.candidates.spent(plan, self._whole)

    def proposal(self, best: Plan | None) -> tuple[Plan | None, dict[Scenario, OperatingPoint]]:
        """Return the cheapest plan at hand, with points for the pieces that are whole."""
        found = self.joint.incumbent.data if self.joint and self.joint.incumbent else {}
        options = (self._within(x) for x in (found.get("plan"), best, self.union) if x is not None)
        plan = min(options, key=self.cost, default=None)
        points = zip(
            self._awake, found["points"] if plan == found.get("plan", ()) else (), strict=False
        )
        return plan, {scenario: OperatingPoint(**point) for scenario, point in points if point}

    def searches(self, best: Plan | None) -> list[Case]:
        """Return the cases to search now, given the study's `best` plan; none if all is done."""
        if best is not None and len(self.pieces) > 1 and not self.is_shared:
            if self.joint:
                is_due = self.joint.effort > JOINT_EFFORT and not self.joint.stop()
            else:
                is_due = self.rounds > 0 and not self._open_searches(best)
            if is_due:
                self._next_round(best)
            if self._round:
                return self._open_searches(best) or self.searches(best)
        joint = self.joint or self.begin_joint(best or {})
        return [] if joint.stop() else [joint]

    def begin_joint(self, start: Plan) -> Case:
        """Begin the search on all scenarios that are not resting, and return its case."""
        self.joint = self.tools.search(self._awake, start, tuple(self.demands), None)
        self.joint.tree = Tree([Node(bound=self.floor)])
        return self.joint

    def end_searches(self) -> None:
        """Keep the bounds and plans of the running searches, which are then let go."""
        self.floor, joint = self.bound, self.joint
        ended = [(case, shares, [scenario]) for scenario, (case, shares, _) in self._round.items()]
        ended += [(joint, self._whole, list(self._awake))] if joint else []
        for case, shares, scenarios in ended:
            if case.bound > SLIGHT * self.floor:
                # A search does not look for plans that are only just cheaper than its best.
                least = case.bound - _UNSEEN * max(case.bound, 1e-2)
                self.demands = [*self.demands, (shares, least)][-DEMANDS_KEPT:]
            if found := case.incumbent:
                for scenario in scenarios:
                    self._note(scenario, found.data["plan"])
        self.joint, self._round = None, {}

    @property
    def _awake(self) -> Pieces:
        return {x: zones for x, zones in self.pieces.items() if x not in self.resting}

    def _open_searches(self, best: Plan) -> list[Case]:
        """Return the searches that the round still waits for."""
        cost, priced = self.cost(best), self._round.values()
        for scenario, (case, *_) in self._round.items():
            if case.incumbent:
                self._note(scenario, case.incumbent.data["plan"])
        total = math.fsum(x.expected for x in priced)
        return [
            case
            for case, _, expected in priced
            if not case.stop()
            and min(case.cost, expected) - case.bound > PRECISION * cost * expected / total
            and not (self._fall > POOR * cost and case.effort >= LEAST_EFFORT)
        ]

    @property
    def _fall(self) -> float:
        """How much less the round's plans cost than those that its shares were chosen on."""
        return math.fsum(max(x.expected - x.case.cost, 0.0) for x in self._round.values())

    def _next_round(self, best: Plan) -> None:
        cost = self.cost(best)
        settled = bool(self._round) and (self._fall <= POOR * cost or self.rounds >= MOST_ROUNDS)
        self.end_searches()
        self._unite(best)
        if not settled:
            self._begin_round(best)
        if not self._round:
            self.is_shared = True
            self.resting = {x for x in self.pieces if self._worth[x] < SLIGHT * cost}
            self.resting.discard(max(self._worth, key=self._worth.__getitem__))

    def _begin_round(self, best: Plan) -> None:
        zones, names, spending = self.tools.zones, list(self._whole), self._spending(best)
        own = map(zones.candidates, self.pieces.values())
        holds = np.array([[arc in candidates for arc in names] for candidates in own])
        shares = best_shares(spending, holds, [zones.zone_of(arc) for arc in names])
        costs = [plans @ row for plans, row in zip(spending, shares, strict=True)]
        self._worth = dict(zip(self.pieces, map(min, costs), strict=True))
        if math.fsum(self._worth.values()) - self.floor <= 2 * PRECISION * self.cost(best):
            return  # no shares can do much better
        self.rounds += 1
        for (scenario, piece), row, cost in zip(self.pieces.items(), shares, costs, strict=True):
            if cost.min() > PRECISION * self.cost(best) / 2:
                by_name = dict(zip(names, row.tolist(), strict=True))
                start = self.plans[scenario][cost.argmin()]
                case = self.tools.search({scenario: piece}, start, (), by_name)
                self._round[scenario] = _Priced(case, by_name, float(cost.min()))

    def _unite(self, best: Plan) -> None:
        chosen, union = cheapest_union(self._spending(best)), dict[str, int]()
        for scenario, k in zip(self.pieces, chosen, strict=True):
            union |= {
                i: max(build, union.get(i, 0)) for i, build in self.plans[scenario][k].items()
            }
        if union not in self._unions and self.cost(union) < self.cost(best):
            self._unions.append(union)
            self.union = union

    def _spending(self, best: Plan) -> list[Floats]:
        """Return for each scenario what each of its plans spends on each candidate."""
        extra_cost = self.tools.candidates.extra_cost
        for scenario in self.pieces:
            self._note(scenario, best)
        return [
            np.array(
                [[extra_cost(i, plan.get(i, 0)) for i in self._whole] for plan in self.plans[x]]
            )
            for x in self.pieces
        ]

    def _note(self, scenario: Scenario, plan: Plan) -> None:
        known = self.plans.get(scenario, [])
        if (plan := self._within(plan)) not in known:
            self.plans[scenario] = [*known, plan][-PLANS_KEPT:]

    def _within(self, plan: Plan) -> Plan:
        return {arc: build for arc, build in plan.items() if arc in self.candidates}
