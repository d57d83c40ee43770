"""What is done at one node of the tree."""

import math
import os
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from distbb.gas.case import Case
from distbb.gas.model import Domain, Floats, State
from distbb.gas.relaxation.learnt import bound_cuts
from distbb.gas.relaxation.outer import COLD, Bound, Start
from distbb.gas.relaxation.tightening import curved_flows, fix_by_reduced_costs, optimise_bounds
from distbb.gas.tree.branching import Brancher, Child
from distbb.gas.tree.leaves import Leaves
from distbb.gas.tree.splits import Branch, Rounding
from distbb.search.problem import Context, Node

E = lambda k, d: float(os.environ.get(k, d))
ROUNDS, TRY_ROUNDS, COLD_ROUNDS = int(E("RO", 4)), int(E("TR", 2)), 25
LOCAL_SHARE = 0.2
"""Of the tree's effort, at most this share goes to local solves, and as much to active subproblems."""


class Warm(NamedTuple):
    domain: Domain
    """The parent's, as it was tightened."""
    start: Start
    bound: float
    lesson: tuple[int, int, float] | None


class Tree:
    """A node's state is the list of its branches. Bounds here leave out what presolve has fixed."""

    def __init__(self, case: Case, random: np.random.Generator) -> None:
        self._case, self._relaxation, self._methods = case, case.relaxation, case.methods
        self._random = random
        self._brancher = Brancher(
            case.model.variable_count, tries=case.methods.reliability_branching
        )
        self._leaves = Leaves(case)
        self._start = COLD
        self._tried: set[bytes] = set()
        self._spent = {"local": 0.0, "active": 0.0, "tighten": 0.0}
        self.latest: Floats | None = None
        """The relaxed point of the last node, for dives to start from."""

    def tighten_root(self, context: Context) -> tuple[float, float]:
        """One round on all flows, for the pool. Returns the bound and the share of width lost."""
        relaxation, before = self._relaxation, self._relaxation.learnt.domain
        domain = before.copy()
        bound = (
            self._solve(domain, self._start, COLD_ROUNDS)
            if relaxation.restrict(domain)
            else Bound(math.inf)
        )
        if bound.point is None:
            return bound.value, 0.0
        fix_by_reduced_costs(relaxation, domain) if self._methods.reduced_cost_fixing else None
        flows = curved_flows(self._case.model, domain)
        widths = (domain.upper - domain.lower)[flows]
        if self._methods.bound_tightening:
            start = optimise_bounds(
                relaxation, domain, self._start, flows, lambda: self._case.goes_on(context)
            )
            if start is None:
                return math.inf, 0.0
            bound = max(bound, self._solve(domain, start, COLD_ROUNDS), key=lambda b: b.value)
        if bound.value < math.inf:
            for cut in bound_cuts(before, domain):
                context.add_cut(cut)
        left = (domain.upper - domain.lower)[flows] / widths
        return bound.value, float(1 - left.mean()) if len(flows) else 0.0

    def expand(self, node: Node, context: Context) -> list[Node]:
        warm = node.warm if isinstance(node.warm, Warm) else None
        domain = (warm.domain if warm else self._relaxation.learnt.domain).copy()
        for branch in node.state[-1:] if warm else node.state:
            Branch(*branch).apply(domain)
        start, rounds = (warm.start, ROUNDS) if warm else (self._start, COLD_ROUNDS)
        while True:
            possible = self._relaxation.restrict(domain)
            bound = self._solve(domain, start, rounds) if possible else Bound(math.inf)
            context.mark_used(self._relaxation.binding_cuts())
            if warm and warm.lesson:
                self._brancher.learn(
                    *warm.lesson, min(bound.value - warm.bound, self._worst_gain(warm.bound))
                )
            value = max(bound.value, node.bound - self._case.reduction.cost)
            if value > self._relaxation.cost_limit or value == math.inf:
                return []
            if value + self._case.reduction.cost >= context.cutoff:
                return [replace(node, bound=value + self._case.reduction.cost)]
            point = (domain.lower + domain.upper) / 2 if bound.point is None else bound.point
            if bound.point is not None and self._methods.reduced_cost_fixing:
                fix_by_reduced_costs(self._relaxation, domain)
            rounding, start, warm = Rounding(self._case.model, domain, point), self._start, None
            if not self._case.goes_on(context):
                return [replace(node, bound=value + self._case.reduction.cost)]
            if not self._try_setting(rounding, domain, context):
                break
        children = self._brancher.split(
            rounding,
            bound.value,
            self._worst_gain(value),
            lambda branch: self._try(domain, branch, start, context),
        )
        if not children and not self._last_try(rounding, context):
            context.give_up(
                replace(node, bound=value + self._case.reduction.cost), "too close to call"
            )
        return [
            self._node(node, child, value, Warm(domain, start, bound.value, child.lesson))
            for child in children
            if child.bound < math.inf
        ]

    def _node(self, parent: Node, child: Child, value: float, warm: Warm) -> Node:
        bound = max(child.bound, value) + self._case.reduction.cost
        return Node([*parent.state, list(child.branch)], bound, parent.depth + 1, warm)

    def _solve(self, domain: Domain, start: Start, rounds: int) -> Bound:
        bound = self._relaxation.solve(domain, start, rounds)
        if bound.point is not None:
            self._start, self.latest = self._relaxation.start(), bound.point
        return bound

    def _try(self, domain: Domain, branch: Branch, start: Start, context: Context) -> float | None:
        if not self._case.goes_on(context):
            return None
        domain = domain.copy()
        branch.apply(domain)
        context.count("tried_branches")
        return self._relaxation.solve(domain, start, TRY_ROUNDS).value

    def _worst_gain(self, bound: float) -> float:
        """What emptying a branch is worth."""
        room = self._relaxation.cost_limit - bound
        return (
            max(room if room < math.inf else 0.1 * bound, 1e-6)
            if self._relaxation.cost.any()
            else 1.0
        )

    def _try_setting(self, rounding: Rounding, domain: Domain, context: Context) -> bool:
        """Solve the subproblems of an integral point. True if the node must be bounded again."""
        case, state = self._case, rounding.state
        if state is None or not rounding.priced_right:
            return False
        near = rounding.slack.sum() < 1e-2
        key = state.setting.tobytes()
        fresh = key not in self._tried
        everywhere = self._relaxation.learnt.domain
        if fresh and self._leaves.passive(state, everywhere, context):
            self._tried.add(key)
            return True
        possible = case.possible_modes(domain)
        leaf = possible.sum() == len(state.setting)
        if near or self._affords("local"):
            before = case.effort
            cost = case.model.modes["cost"]
            same_price = cost == cost[state.setting][case.model.modes["arc"]]
            dives = self._methods.dives and (leaf or not self._methods.dive_leaves_only)
            methods = replace(
                self._methods, dive_calls=min(self._methods.dive_calls, 3) if dives else 0
            )
            limit = self._relaxation.cost_limit
            case.dive(state, same_price, self._random, context, methods)
            self._spent["local"] += case.effort - before
            if self._relaxation.cost_limit < limit:
                return True
        if fresh and (leaf or self._relaxation.cost.any()) and self._affords("active"):
            self._tried.add(key)
            before = case.effort
            learnt = self._leaves.active(state, everywhere, context)
            self._spent["active"] += case.effort - before
            return learnt
        return False

    def _affords(self, kind: str) -> bool:
        return self._spent[kind] <= LOCAL_SHARE * self._relaxation.lp.effort

    def _last_try(self, rounding: Rounding, context: Context) -> bool:
        return (
            rounding.state is not None
            and rounding.priced_right
            and self._case.offer(rounding.state, context)
        )
