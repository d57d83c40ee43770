"""Which heuristic runs when."""

import numpy as np

from distbb.gas.heuristics.plans import PlanSearch
from distbb.gas.tree.workspace import Workspace
from distbb.network import OperatingPoint

CALLS_FROM_LESSON = 4
CALLS_AT_FIRST = 12


class Portfolio:
    """The schedule of the primal heuristics for one nomination."""

    def __init__(self, workspace: Workspace, seed: int) -> None:
        self._workspace, self._seed = workspace, seed
        self._plans = PlanSearch(
            workspace.local, workspace.offer_trial, workspace.methods.dive_min_gap
        )

    def first_try(self) -> None:
        """Try a setting that served before, then one dive, which decides most nominations."""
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

    def dive(self, number: int) -> bool:
        """Run the heuristic whose turn it is.

        The result is False if no more are wanted.
        """
        workspace, local = self._workspace, self._workspace.local
        random = np.random.default_rng((self._seed, number))
        incumbent = workspace.context.incumbent
        if incumbent and workspace.methods.plan_search:
            state = workspace.state(OperatingPoint(**incumbent.data))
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
