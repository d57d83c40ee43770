"""Which heuristic runs when."""

import numpy as np

from distbb.gas.heuristics.plans import PlanSearch
from distbb.gas.tree.workspace import Workspace

CALLS_FROM_LESSON = 4
CALLS_AT_FIRST = 12


class Portfolio:
    def __init__(self, case: Workspace, seed: int) -> None:
        self._case, self._seed = case, seed
        self._plans = PlanSearch(case)

    def first_try(self) -> None:
        """What decides most nominations at once: a setting that served before, then one dive."""
        case, modes = self._case, self._case.model.modes
        random = np.random.default_rng(self._seed)
        least = np.minimum.reduceat(modes["cost"], case.model.arcs["first_mode"])
        cheapest = modes["cost"] == least[modes["arc"]]
        for start in [*map(case.reduction.project, case.lessons.states(1)), None]:
            case.context.count("dives")
            calls = CALLS_FROM_LESSON if start else CALLS_AT_FIRST
            if case.offer_trial(case.local.dive(start, random, cheapest, calls)):
                case.context.count("lessons_used", start is not None)
                return

    def dive(self, ticket: int) -> bool:
        """False if no more are wanted."""
        case, local = self._case, self._case.local
        random = np.random.default_rng((self._seed, ticket))
        incumbent = case.context.incumbent
        if incumbent and case.methods.plan_search:
            return self._plans.improve(incumbent, random)
        if not case.methods.dives:
            return False
        if ticket % 2 or case.model.modes["cost"].any():
            trial = local.guided_dive(random)
        elif ticket % 4 == 0 and local.nearest:
            trial = local.nearest
        else:
            trial = local.dive(None, random)
        case.offer_trial(trial and local.rearrange(trial, random))
        return True
