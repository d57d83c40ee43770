"""One nomination after presolve: what the tree and the heuristics both work with."""

import math
from functools import cached_property

import numpy as np

from distbb.gas.heuristics.descent import Descent, Trial
from distbb.gas.heuristics.dive import Dive
from distbb.gas.heuristics.lessons import Lessons
from distbb.gas.lp import LinearProgram
from distbb.gas.methods import Methods
from distbb.gas.model import Bools, Domain, Ints, State, full_domain
from distbb.gas.presolve.reduction import Reduction
from distbb.gas.presolve.structure import Structure
from distbb.gas.relaxation.outer import Relaxation
from distbb.network import TOLERANCE, Instance, OperatingPoint, violations
from distbb.search.problem import Context, Solution

IMPROVEMENT = 1e-7
"""A plan counts as better than the incumbent if it saves this share of the cost."""


class Case:
    def __init__(
        self,
        instance: Instance,
        structure: Structure,
        reduction: Reduction,
        methods: Methods,
        lessons: Lessons,
    ) -> None:
        self.instance, self.structure, self.reduction = instance, structure, reduction
        self.model, self.methods, self.lessons = reduction.model, methods, lessons
        self.nearest: Trial | None = None
        """The best try so far that did not hold."""
        self.local_lp = LinearProgram()
        self._spent = 0.0

    @cached_property
    def relaxation(self) -> Relaxation:
        return Relaxation(self.model)

    @cached_property
    def descent(self) -> Descent | None:
        """None if propagation proves the nomination infeasible."""
        domain, limit = full_domain(self.model), self.relaxation.cost_limit
        self.relaxation.cost_limit = math.inf
        possible = self.relaxation.propagate(domain)
        self.relaxation.cost_limit = limit
        boxes = self.relaxation.boxes.copy()
        return Descent(self.model, domain, boxes, self.local_lp) if possible else None

    @property
    def effort(self) -> float:
        return self.local_lp.effort + self.relaxation.lp.effort

    def begin(self, context: Context) -> None:
        """Catch up with the incumbent and the pool."""
        self.relaxation.learnt.update(context.cuts)
        if context.incumbent:
            cost = context.incumbent.cost
            self.relaxation.cost_limit = cost - self.reduction.cost - IMPROVEMENT * max(cost, 1e-2)

    def goes_on(self, context: Context) -> bool:
        context.spend(self.effort - self._spent)
        self._spent = self.effort
        return context.seconds_left() > 0

    def possible_modes(self, domain: Domain) -> Bools:
        return domain.upper[self.model.first_mode : self.model.first_decision] > 0

    def cost(self, setting: Ints) -> float:
        return float(self.model.modes["cost"][setting].sum())

    def dive(
        self,
        start: State,
        allowed: Bools,
        random: np.random.Generator,
        context: Context,
        methods: Methods | None = None,
    ) -> Trial | None:
        """Dive, and offer what comes of it. Returns the trial if that was accepted."""
        if self.descent is None:
            return None
        allowed = allowed & self.possible_modes(self.descent.domain)
        budget = self.relaxation.cost_limit
        dive = Dive(
            self.descent,
            methods or self.methods,
            random,
            lambda: self.goes_on(context),
            allowed,
            budget,
        )
        trial = dive.run(start)
        return trial if self.offer_trial(trial, context) else None

    def offer_trial(self, trial: Trial, context: Context) -> bool:
        if trial.holds and self.offer(trial.state, context):
            return True
        complete = (trial.state.setting >= 0).all()
        if complete and trial.slack < (self.nearest.slack if self.nearest else math.inf):
            self.nearest = trial
        return False

    def offer(self, state: State, context: Context) -> bool:
        """Submit the state if it holds on the unreduced network."""
        point = self.point(state)
        if violations(self.instance, point, TOLERANCE):
            return False
        context.submit(Solution(point.cost(self.instance.network), vars(point)))
        context.teach(self.lessons.of_state(state))
        self.begin(context)
        return True

    def point(self, state: State) -> OperatingPoint:
        return self.structure.point(self.reduction.lift(state))

    def state(self, point: OperatingPoint) -> State:
        return self.reduction.project(self.structure.state(point))
