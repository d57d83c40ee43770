"""Carrying out jobs on one case: subtrees, dives, errands and the conclusion."""

import itertools
import math
from collections import OrderedDict
from dataclasses import replace
from typing import cast

from distbb.search.frontier import Frontier
from distbb.search.problem import Assistant, Node, Searcher
from distbb.search.tasks import Conclude, Conclusion, Dive, Errand, Job, Leaf, Subtree
from distbb.workers.context import CaseContext

_WARM_STARTS_KEPT = 1000
_PLUNGE_REACH = 0.25
"""The share of the gap by which a plunge may stray from the best bound."""
_UNREPORTED_EFFORT = 1e-3
_LEAST_EFFORT = 1e-5
_LEAST_OF_BUDGET = 0.2
_WORTH_A_MESSAGE = 0.02
"""The effort after which a task hands its nodes back for workers that have none."""
_keys = itertools.count()
"""The keys of warm starts, shared so that a reopened case never takes an old key for its own."""


class JobExecutor:
    """One case's searcher and context, with the warm starts of the nodes it has sent away."""

    def __init__(self, searcher: Searcher, context: CaseContext) -> None:
        self.context = context
        self.fingerprint = searcher.fingerprint
        self._searcher = searcher
        self._warm: OrderedDict[int, object] = OrderedDict()

    def carry_out(self, job: Job) -> None:
        """Do the job, and leave what comes of it in the context's outcome."""
        match job:
            case Subtree():
                self._search(job)
            case Dive():
                self._dive(job)
            case Errand() if self.fingerprint is None:  # it reads no errand, but has the verdict
                self._searcher.dive(0, self.context)
            case Errand():
                answer = cast(Assistant, self._searcher).assist(job.data, self.context)
                self.context.outcome.answer = answer
            case Conclude():
                self._conclude(job.infeasible)

    def _search(self, job: Subtree) -> None:
        """Plunge into first children; after each plunge go on from the best bound."""
        context, outcome = self.context, self.context.outcome
        frontier = Frontier(Leaf(self._unpack(leaf)) for leaf in job.leaves)
        plunge: list[Node] = []
        while (plunge or frontier) and self._goes_on(job.budget):
            outclassed = not plunge and frontier.bound > job.frontier_bound
            if outclassed and outcome.effort >= _LEAST_OF_BUDGET * job.budget:
                break
            children = self._expand(plunge.pop() if plunge else frontier.pop().node)
            best = min(job.frontier_bound, frontier.bound, *(child.bound for child in children))
            plunge = [child for child in children[:1] if self._is_near(child.bound, best)]
            frontier.extend(map(Leaf, children[len(plunge) :]))
            can_feed = len(plunge) + len(frontier) > 1 and outcome.effort >= _WORTH_A_MESSAGE
            if context.spare and can_feed:
                break
        left = self._prune([*plunge, *(leaf.node for leaf in frontier)])
        outcome.leaves = [self._pack(node) for node in reversed(left)][::-1]
        if job.whole and not (left or outcome.given_up or context.superseded):
            self._conclude(context.incumbent is None)
            if context.superseded:  # it may have been cut short, so the master asks again
                outcome.conclusion = None

    def _is_near(self, bound: float, best: float) -> bool:
        """Whether a plunge may go on to a node with this bound.

        Further from the best bound, a better solution would likely have spared the node.
        """
        return best == -math.inf or bound - best <= _PLUNGE_REACH * (self.context.cutoff - best)

    def _expand(self, node: Node) -> list[Node]:
        outcome = self.context.outcome
        effort = outcome.effort
        children = self._searcher.expand(node, self.context)
        self.context.withdraw_errands()
        outcome.nodes += 1
        self._charge_step(effort)
        return self._prune(
            [c if c.bound >= node.bound else replace(c, bound=node.bound) for c in children]
        )

    def _prune(self, nodes: list[Node]) -> list[Node]:
        outcome, cutoff = self.context.outcome, self.context.cutoff
        for node in nodes:
            if cutoff <= node.bound < outcome.pruned_bound:
                outcome.pruned_bound = node.bound
        return [node for node in nodes if node.bound < cutoff]

    def _dive(self, job: Dive) -> None:
        outcome = self.context.outcome
        for number in job.numbers:
            if outcome.dives_exhausted or not self._goes_on(job.budget):
                break
            effort = outcome.effort
            outcome.dives_exhausted = not self._searcher.dive(number, self.context)
            outcome.dives += 1
            self._charge_step(effort)
        outcome.unused_numbers = job.numbers[outcome.dives :]

    def _conclude(self, infeasible: bool) -> None:
        self.context.begin_conclusion()
        data = self._searcher.conclude(infeasible, self.context)
        self.context.outcome.conclusion = Conclusion(infeasible, data)

    def _goes_on(self, budget: float) -> bool:
        """Whether the task has budget and time left, and has found no better solution.

        A better solution ends the task, as the master then prunes, and gives the dives their turn.
        """
        outcome = self.context.outcome
        return outcome.effort < budget and not outcome.solution and self.context.seconds_left() > 0

    def _charge_step(self, effort_before: float) -> None:
        reported = self.context.outcome.effort > effort_before
        self.context.spend(_LEAST_EFFORT if reported else _UNREPORTED_EFFORT)

    def _pack(self, node: Node) -> Leaf:
        if node.warm is None:
            return Leaf(node)
        key = next(_keys)
        self._warm[key] = node.warm
        if len(self._warm) > _WARM_STARTS_KEPT:
            self._warm.popitem(last=False)
        return Leaf(replace(node, warm=None), self.context.worker, key)

    def _unpack(self, leaf: Leaf) -> Node:
        if leaf.home != self.context.worker:
            return leaf.node
        return replace(leaf.node, warm=self._warm.pop(leaf.key, None))
