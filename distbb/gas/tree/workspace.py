"""One nomination after presolve: what the tree and the heuristics both work with."""

import math

from distbb.gas.cuts.benders import Certificate, certify, derive
from distbb.gas.heuristics.descent import Trial
from distbb.gas.heuristics.lessons import Lessons
from distbb.gas.heuristics.local_search import LocalSearch
from distbb.gas.model.methods import Methods
from distbb.gas.model.tables import Floats, State
from distbb.gas.presolve.reduction import Reduction
from distbb.gas.presolve.structure import Structure
from distbb.gas.subproblems.transmission import Duals
from distbb.network import Instance, OperatingPoint, violations
from distbb.search.problem import Context, Cut, Solution

IMPROVEMENT = 1e-7
"""A plan counts as better than the incumbent if it saves this share of the cost."""


class Workspace:
    """Costs within leave out `reduction.cost`, which presolve has fixed."""

    context: Context

    def __init__(
        self,
        instance: Instance,
        structure: Structure,
        reduction: Reduction,
        methods: Methods,
        lessons: Lessons,
    ) -> None:
        self.instance, self.structure, self.reduction = instance, structure, reduction
        self.model, self.methods = reduction.model, methods
        self.lessons = lessons
        self.local = LocalSearch(self.model, methods, self.goes_on)
        self.relaxation = self.local.relaxation
        self._reported = 0.0

    def attend(self, context: Context) -> None:
        """Work for this context from now on, and catch up with its incumbent and pool."""
        self.context = context
        self.relaxation.learnt.update(context.cuts)
        if context.incumbent:
            cost = context.incumbent.cost
            self.relaxation.cost_limit = cost - self.reduction.cost - IMPROVEMENT * max(cost, 1e-2)

    def goes_on(self) -> bool:
        """Also reports the effort so far."""
        self.context.spend(self.local.effort - self._reported)
        self._reported = self.local.effort
        return self.context.seconds_left() > 0

    def charge(self, effort: float) -> None:
        """For work other than linear programs."""
        self.relaxation.lp.effort += effort

    def add_cut(self, cut: Cut) -> None:
        """For a cut on modes."""
        if not cut.columns:
            cut = Cut((0,), (-1.0,), 1.0)  # nothing meets it: the first potential is below −1
        elif len(cut.columns) == 1:
            (value,) = cut.coefficients
            cut = Cut(
                cut.columns, (math.copysign(1, value),), math.ceil(cut.lower / abs(value) - 1e-9)
            )
        self.context.add_cut(cut)
        self.attend(self.context)

    def add_benders_cut(
        self, state: State, duals: Duals, share: Floats | None = None
    ) -> tuple[Cut, Certificate] | None:
        """From a failed subproblem, over the pool's bounds. None if no cut is violated."""
        model, domain = self.model, self.relaxation.learnt.domain
        self.charge(2e-3 + 2e-5 * len(model.modes))
        certificate = certify(model, domain, state, duals, share)
        if certificate is None or (cut := derive(model, domain, certificate)) is None:
            return None
        self.context.count("benders_cuts")
        self.add_cut(cut)
        return cut, certificate

    def offer_trial(self, trial: Trial | None) -> bool:
        return trial is not None and trial.holds and self.offer(trial.state)

    def offer(self, state: State) -> bool:
        """Submit the state if it holds on the unreduced network."""
        full = self.reduction.lift(self.local.simplest(state))
        point = self.structure.point(full)
        if violations(self.instance, point):
            return False
        self.context.submit(Solution(point.cost(self.instance.network), vars(point)))
        self.context.teach(self.lessons.of_state(full))
        self.attend(self.context)
        return True

    def state(self, point: OperatingPoint) -> State:
        return self.reduction.project(self.structure.state(point))
