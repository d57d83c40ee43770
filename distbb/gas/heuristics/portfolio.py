"""Which heuristic runs when, and from where."""

import math
from dataclasses import replace

import numpy as np

from distbb.gas.case import Case
from distbb.gas.heuristics.linearised import FREE
from distbb.gas.heuristics.plans import PlanSearch
from distbb.gas.model import Floats, State
from distbb.search.problem import Context


class Portfolio:
    def __init__(self, case: Case, seed: int) -> None:
        self._case, self._model, self._methods, self._seed = case, case.model, case.methods, seed
        self._plans = PlanSearch(case)

    def first_try(self, context: Context) -> None:
        """What decides most nominations at once: settings that served before, then one dive."""
        case, model = self._case, self._model
        random = np.random.default_rng(self._seed)
        cost = model.modes["cost"]
        cheapest = cost == np.minimum.reduceat(cost, model.arcs["first_mode"])[model.modes["arc"]]
        methods = self._methods if self._methods.dives else replace(self._methods, dive_calls=0)
        for state in case.lessons.states(1):
            context.count("dives")
            if case.dive(
                self._completed(state),
                cheapest,
                random,
                context,
                replace(methods, dive_calls=min(methods.dive_calls, 4)),
            ):
                context.count("lessons_used")
                return
        if case.relaxation.solve(case.relaxation.learnt.domain.copy(), COLD, 0).value < math.inf:
            context.count("dives")
            case.dive(
                self._completed(self._blank()),
                cheapest,
                random,
                context,
                replace(methods, dive_calls=min(methods.dive_calls, 12)),
            )

    def dive(self, ticket: int, relaxed: Floats | None, context: Context) -> bool:
        """False if no more dives are wanted."""
        case, methods = self._case, self._methods
        random = np.random.default_rng((self._seed, ticket))
        if not methods.dives:
            return False
        if case.relaxation.cost.any():
            return self._plans.step(ticket, relaxed, random, context)
        model = self._model
        start = self._blank()
        if relaxed is not None and ticket % 2 and not methods.dive_leaves_only:
            start = start._replace(
                potential=relaxed[: model.first_flow],
                flow=relaxed[model.first_flow : model.first_mode],
            )
        case.dive(self._completed(start), np.ones(len(model.modes), bool), random, context)
        return True

    def _blank(self) -> State:
        count = len(self._model.arcs)
        return State(self._model.nodes["upper"].copy(), np.zeros(count), np.full(count, FREE))

    def _completed(self, state: State) -> State:
        """Free arcs that are pipes get their cheapest mode; switches stay free."""
        modes, first = self._model.modes, self._model.arcs["first_mode"]
        pipe = np.logical_and.reduceat(modes["stop_term"] > modes["first_term"], first)
        pipe |= self._model.arcs["stop_mode"] == first + 1
        cheapest = np.lexsort((modes["cost"], modes["arc"]))[first]
        return state._replace(
            setting=np.where(pipe & (state.setting == FREE), cheapest, state.setting)
        )


from distbb.gas.relaxation.outer import COLD
