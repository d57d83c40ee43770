"""Finding and improving plans."""

import math

import numpy as np

from distbb.gas.case import Case
from distbb.gas.heuristics.linearised import FREE
from distbb.gas.model import Bools, Floats, State
from distbb.gas.relaxation.outer import COLD
from distbb.gas.tree.splits import Rounding
from distbb.network import OperatingPoint
from distbb.search.problem import Context


class PlanSearch:
    def __init__(self, case: Case) -> None:
        self._case, self._model = case, case.model
        self._cost, self._arc = case.model.modes["cost"], case.model.modes["arc"]
        self._start = COLD
        self._thinned = math.inf
        """The cost of the last plan from which nothing could be dropped."""

    def step(
        self, ticket: int, relaxed: Floats | None, random: np.random.Generator, context: Context
    ) -> bool:
        incumbent, methods = context.incumbent, self._case.methods
        if incumbent is None or not methods.plan_search:
            self._round(np.ones(len(self._cost), bool), random, context, noise=0.3 * (ticket > 0))
            return True
        if (
            incumbent.cost - context.bound < methods.dive_min_gap * incumbent.cost
            and incumbent.cost == self._thinned
            and ticket > 50
        ):
            return False
        state = self._case.state(OperatingPoint(**incumbent.data))
        if incumbent.cost < self._thinned:
            self._drop(state, random, context)
        elif ticket % 4 == 0:
            self._swap(state, random, context)
        elif ticket % 4 == 1:
            self._round(np.ones(len(self._cost), bool), random, context, noise=0.3)
        else:
            self._round(self._neighbourhood(state, relaxed, random), random, context, noise=0.1)
        return True

    def _round(
        self, allowed: Bools, random: np.random.Generator, context: Context, noise: float
    ) -> None:
        """Fix what the relaxation builds most of, one arc at a time, then dive from there."""
        case, model, relaxation = self._case, self._model, self._case.relaxation
        domain, modes = (
            relaxation.learnt.domain.copy(),
            slice(model.first_mode, model.first_decision),
        )
        domain.upper[modes] *= allowed
        if not relaxation.restrict(domain):
            return
        point, start = None, self._start
        bound = relaxation.solve(domain, start, 10)
        while bound.point is not None and case.goes_on(context):
            start = relaxation.start()
            if point is None:
                self._start = start
            point, share = bound.point, bound.point[modes]
            paid = np.bincount(self._arc, share * self._cost)[self._arc]
            dearer = (self._cost > paid + 1e-6) & (share > 1e-4)
            if not dearer.any():
                break
            m = int(np.where(dearer, share + noise * random.random(len(share)), -1).argmax())
            cheaper = (self._arc == self._arc[m]) & (self._cost < self._cost[m])
            for dropped in (cheaper, (self._arc == self._arc[m]) & ~cheaper):
                child = domain.copy()
                child.upper[modes] *= ~dropped
                bound = relaxation.solve(child, start, 3)
                if bound.value < math.inf:
                    domain = child
                    break
        if point is not None and (state := Rounding(model, domain, point).state):
            case.dive(state, np.ones(len(self._cost), bool), random, context)

    def _drop(self, state: State, random: np.random.Generator, context: Context) -> None:
        """Try each built arc one size smaller, the dearest first."""
        case = self._case
        for a in np.argsort(-self._cost[state.setting], kind="stable"):
            smaller = self._smaller(state, a)
            if smaller is None or not case.goes_on(context):
                continue
            price = self._cost[smaller.setting][self._arc]
            from dataclasses import replace

            trial = case.dive(
                smaller, self._cost == price, random, context, replace(case.methods, dive_calls=2)
            )
            state = trial.state if trial else state
        self._thinned = context.incumbent.cost

    def _swap(self, state: State, random: np.random.Generator, context: Context) -> None:
        """Give up one or two built arcs, and let a dive spend less than that elsewhere."""
        built = np.flatnonzero(self._cost[state.setting] > 0)
        allowed = np.ones(len(self._cost), bool)
        for a in random.permutation(built)[: random.integers(1, 4)]:
            if smaller := self._smaller(state, a):
                allowed[state.setting[a]], state = False, smaller
        self._case.dive(state, allowed, random, context)

    def _smaller(self, state: State, a: int) -> State | None:
        cheaper = np.flatnonzero(
            (self._arc == a)
            & (self._cost < self._cost[state.setting[a]])
            & self._case.possible_modes(self._case.descent.domain)
        )
        if not len(cheaper):
            return None
        setting = state.setting.copy()
        setting[a] = cheaper[self._cost[cheaper].argmax()]
        return state._replace(setting=setting)

    def _neighbourhood(
        self, state: State, relaxed: Floats | None, random: np.random.Generator
    ) -> Bools:
        """Keep the incumbent's price on most arcs where the relaxation agrees, or at random."""
        price = self._cost[state.setting]
        kept = random.random(len(price)) < np.where(price > 0, 0.6, 0.3)
        if relaxed is not None:
            share = relaxed[self._model.first_mode : self._model.first_decision]
            kept |= (
                (np.abs(np.bincount(self._arc, share * self._cost) - price) < 1e-6)
                & (price > 0)
                & (random.random(len(price)) < 0.7)
            )
        return ~kept[self._arc] | (self._cost == price[self._arc])
