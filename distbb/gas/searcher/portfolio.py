"""Which heuristic runs when."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from distbb.gas.heuristics.plans import PlanSearch
from distbb.gas.heuristics.sizing import SizeSearch
from distbb.gas.model.tables import State
from distbb.gas.tree.workspace import Workspace

CALLS_FROM_LESSON = 4
CALLS_AT_FIRST = 12
SIZING_SHARE = 3
"""The effort for the search on sizes, where it applies, over that for the other heuristics."""
RIVAL_SETTINGS: tuple[Mapping[str, Any], ...] = (
    {},
    {"dive_rules": "basic"},
    {"dive_equal_ranks": 1.0},
    {"dive_cost_weight": 0.1},
)
"""The changes to the methods with which spare workers race the first try, in turn."""


class Rival(NamedTuple):
    """The errand of making a first try with another seed, and these changes to the methods."""

    number: int
    changes: Mapping[str, Any]


def rivals(count: int) -> list[Rival]:
    return [Rival(k, RIVAL_SETTINGS[k % len(RIVAL_SETTINGS)]) for k in range(1, count + 1)]


class Portfolio:
    """The schedule of the primal heuristics for one nomination."""

    def __init__(self, workspace: Workspace, seed: int) -> None:
        self._workspace, self._seed = workspace, seed
        self._plans = PlanSearch(
            workspace.local, workspace.offer_trial, workspace.methods.dive_min_gap
        )
        self._sizing_lead = 0.0
        """The effort by which the search on sizes is ahead of its share."""
        self._others_wanted = True

    def first_try(self) -> None:
        """Try a setting that served before, then one dive, which decides most nominations.

        If they fail, a short search on sizes gives the root a plan to tighten its bounds against.
        """
        workspace, modes = self._workspace, self._workspace.model.modes
        random = np.random.default_rng(self._seed)
        least = np.minimum.reduceat(modes["cost"], workspace.model.arcs["first_mode"])
        cheapest = modes["cost"] == least[modes["arc"]]
        for start in [*map(workspace.reduction.project, workspace.lessons.states(1)), None]:
            workspace.context.count("dives")
            calls = CALLS_FROM_LESSON if start else CALLS_AT_FIRST
            if workspace.offer_trial(workspace.local.dive(start, random, cheapest, calls)):
                workspace.context.count("lessons_used", start is not None)
                return
        if self._sizing:
            self._resize(self._sizing, random)

    def race(self, rival: Rival) -> None:
        """Dive as the first try does, but free to build, and by the rival's own rules."""
        workspace, random = self._workspace, np.random.default_rng((self._seed, rival.number, 0))
        workspace.context.count("dives")
        workspace.offer_trial(workspace.local.dive(None, random, **rival.changes))

    def dive(self, number: int) -> bool:
        """Run the heuristic whose turn it is.

        The result is False if no more are wanted.
        """
        random, local = np.random.default_rng((self._seed, number)), self._workspace.local
        sizing, before = self._sizing, local.effort
        if sizing is None or sizing.exhausted:
            return self._general_dive(number, random)
        if self._others_wanted and self._sizing_lead > 0:
            self._others_wanted = self._general_dive(number, random)
            self._sizing_lead -= SIZING_SHARE * (local.effort - before)
        else:
            self._resize(sizing, random)
            self._sizing_lead += local.effort - before
        return True

    @cached_property
    def _sizing(self) -> SizeSearch | None:
        workspace = self._workspace
        if not (workspace.methods.plan_search and workspace.methods.dives):
            return None

        def spend(effort: float) -> bool:
            workspace.charge(effort)
            return workspace.has_time()

        return SizeSearch.of(workspace.model, workspace.local.possible, spend)

    def _resize(self, sizing: SizeSearch, random: np.random.Generator) -> None:
        workspace, incumbent = self._workspace, self._incumbent()
        workspace.context.count("annealing_runs")
        setting = incumbent.setting if incumbent else None
        if state := sizing.run(setting, workspace.relaxation.cost_limit, random):
            workspace.offer(state)

    def _incumbent(self) -> State | None:
        incumbent = self._workspace.context.incumbent
        return self._workspace.incumbent_state(incumbent) if incumbent else None

    def _general_dive(self, number: int, random: np.random.Generator) -> bool:
        workspace, local = self._workspace, self._workspace.local
        incumbent = workspace.context.incumbent
        if incumbent and workspace.methods.plan_search and (state := self._incumbent()):
            return self._plans.improve(state, incumbent.cost, workspace.context, random)
        if not workspace.methods.dives:
            return False
        if number % 2 or workspace.model.modes["cost"].any():
            trial = local.guided_dive(random)
        elif number % 4 == 0 and local.nearest:
            trial = local.nearest
        else:
            trial = local.dive(None, random)
        workspace.offer_trial(trial and local.rearrange(trial, random))
        return True
