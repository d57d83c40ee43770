"""Rounds in which each scenario is searched on its own, at its own shares of the costs."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from distbb.master import Case
from distbb.network.candidates import Shares
from distbb.studies.plan.scenario import Scenario

LEAST_EFFORT, POLISHING_EFFORT = 2.0, 10.0
PRECISION = 0.3
"""The gaps that a round leaves in all, as a share of its tolerance."""


class Priced(NamedTuple):
    """One scenario's search, and the cost of the plan that it began with."""

    case: Case
    shares: Shares
    expected: float

    @property
    def gap(self) -> float:
        return min(self.case.cost, self.expected) - self.case.bound


@dataclass
class Round:
    """Searches at shares that add up to 1, so that their bounds add up too.

    The shares were chosen on known plans. If the searches find plans that are cheaper by more than
    the `tolerance`, the shares are poor, and not worth a proof.
    """

    searches: Mapping[Scenario, Priced]
    tolerance: float

    @property
    def bound(self) -> float:
        return math.fsum(max(x.case.bound, 0.0) for x in self.searches.values())

    @property
    def is_poor(self) -> bool:
        falls = (max(x.expected - x.case.cost, 0.0) for x in self.searches.values())
        return math.fsum(falls) > self.tolerance

    def open_cases(self) -> list[Case]:
        """Return the searches that the round still waits for."""
        return [x.case for x in self.searches.values() if not x.case.stop() and self._goes_on(x)]

    def _goes_on(self, priced: Priced) -> bool:
        share = priced.expected / math.fsum(x.expected for x in self.searches.values())
        is_open = priced.gap > PRECISION * self.tolerance * share
        return is_open and (priced.case.effort < LEAST_EFFORT or not self.is_poor)


class Polishing(Round):
    """Searches for plans, in which each scenario pays in full for what no other one builds."""

    @property
    def bound(self) -> float:
        return 0.0

    def _goes_on(self, priced: Priced) -> bool:
        is_open = priced.gap > PRECISION * self.tolerance
        return priced.case.effort < (POLISHING_EFFORT if is_open else LEAST_EFFORT)
