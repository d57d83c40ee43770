"""Making a plan cheaper: drop, swap and neighbourhood search."""

import math

import numpy as np

from distbb.gas.model.tables import Bools, State
from distbb.gas.tree.workspace import Workspace
from distbb.network import OperatingPoint
from distbb.search.problem import Solution


class PlanSearch:
    def __init__(self, case: Workspace) -> None:
        self._case, self._local = case, case.local
        self._cost, self._arc = case.model.modes["cost"], case.model.modes["arc"]
        self._thinned = math.inf
        """The cost of the last plan from which nothing could be dropped."""

    def improve(self, incumbent: Solution, random: np.random.Generator) -> bool:
        """One try. False if the gap is too small for more."""
        case = self._case
        state = case.state(OperatingPoint(**incumbent.data))
        if incumbent.cost < self._thinned:
            self._drop(state, random)
            self._thinned = (case.context.incumbent or incumbent).cost
            return True
        if incumbent.cost - case.context.bound < case.methods.dive_min_gap * incumbent.cost:
            return False
        draw = random.random()
        if draw < 0.25:
            self._swap(state, random)
        else:
            allowed = self._neighbourhood(state, random) if draw < 0.8 else None
            case.offer_trial(self._local.guided_dive(random, allowed))
        return True

    def _drop(self, state: State, random: np.random.Generator) -> None:
        """Try each built arc one size smaller, the dearest first."""
        for a in np.argsort(-self._cost[state.setting], kind="stable").tolist():
            if (smaller := self._smaller(state, a)) and self._case.goes_on():
                same_price = self._case.model.priced_as(smaller.setting)
                trial = self._local.dive(smaller, random, same_price, calls=1)
                state = trial.state if self._case.offer_trial(trial) else state

    def _swap(self, state: State, random: np.random.Generator) -> None:
        """Shrink a few built arcs, and let a dive spend less than that saves elsewhere."""
        built = np.flatnonzero(self._cost[state.setting] > 0)
        allowed = np.ones(len(self._cost), bool)
        for a in random.permutation(built)[: random.integers(1, 4)].tolist():
            if smaller := self._smaller(state, a):
                allowed[state.setting[a]], state = False, smaller
        trial = self._local.dive(state, random, self._case.model.priced_as(state.setting), calls=0)
        trial = self._local.rearrange(trial, random, most=2)
        if not trial.holds:
            trial = self._local.dive(trial.state, random, allowed, calls=10)
        self._case.offer_trial(trial)

    def _smaller(self, state: State, a: int) -> State | None:
        cheaper = self._local.possible & (self._cost < self._cost[state.setting[a]])
        modes = np.flatnonzero(cheaper & (self._arc == a))
        if not len(modes):
            return None
        setting = state.setting.copy()
        setting[a] = modes[self._cost[modes].argmax()]
        return state._replace(setting=setting)

    def _neighbourhood(self, state: State, random: np.random.Generator) -> Bools:
        """Either most switches stay as they are, or half of what is built."""
        switch = self._case.model.switches()
        if random.random() < 0.6:
            kept = switch & (random.random(len(switch)) < random.uniform(0.6, 1.1))
        else:
            kept = (self._cost[state.setting] > 0) & (random.random(len(switch)) < 0.5)
        running: Bools = np.arange(len(self._arc)) == state.setting[self._arc]
        return np.asarray(running | ~kept[self._arc])
