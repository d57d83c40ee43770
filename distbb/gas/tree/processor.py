"""What is done at one node of the tree."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from distbb.gas.heuristics.rounding import Rounding
from distbb.gas.model.tables import Domain, Floats
from distbb.gas.relaxation.outer import THOROUGH, Bound, LpWarmStart, SentStart
from distbb.gas.relaxation.splits import Branch
from distbb.gas.relaxation.tightening import fix_by_reduced_costs
from distbb.gas.tree.branching import Brancher, Move, Tries
from distbb.gas.tree.node_subproblems import NEAR, NodeSubproblems, Validator
from distbb.gas.tree.workspace import Workspace
from distbb.search.problem import Node

ROUNDS = 4
"""The rounds of solving and refining the relaxation at a node."""
ROUNDS_WHEN_TRYING = 2
ENOUGH_TO_DELEGATE = 3
"""The spare workers from which one is likely to be free for a node's subproblems."""


class NodeWarmStart(NamedTuple):
    """The warm start that a parent leaves to a child on the same worker."""

    domain: Domain
    start: LpWarmStart
    bound: float
    move: Move | None


class Try(NamedTuple):
    """The errand of bounding one branch of another worker's node."""

    branch: Branch
    domain: Domain
    start: SentStart


class Examination(NamedTuple):
    """The errand of solving the subproblems that a point of another worker's node calls for."""

    domain: Domain
    point: Floats


class NodeProcessor:
    """The bounding and branching of the nodes below the root.

    A node's state is the list of its branches.
    """

    def __init__(
        self, workspace: Workspace, random: np.random.Generator, validate: Validator
    ) -> None:
        self._workspace, self._relaxation = workspace, workspace.relaxation
        self._brancher = Brancher(workspace.model, learns=workspace.methods.reliability_branching)
        self._subproblems = NodeSubproblems(workspace, random, validate)

    def expand(self, node: Node) -> list[Node]:
        """Bound a node, and return its children, or the node itself if it is cut off or paused."""
        workspace, relaxation = self._workspace, self._relaxation
        domain, bound = self._bound_first(node)
        while bound.value < math.inf:
            node = replace(
                node, bound=max(node.bound, bound.value + workspace.reduction.cost), warm=None
            )
            if node.bound >= workspace.context.cutoff or not workspace.has_time():
                return [node]
            start, point = relaxation.latest, (domain.lower + domain.upper) / 2
            if bound.point is not None:
                if workspace.methods.reduced_cost_fixing:
                    fix_by_reduced_costs(relaxation, domain)
                start, point = relaxation.start(), bound.point
            rounding = Rounding(workspace.model, domain, point)
            if not self._examine(rounding):
                return self._branch(node, rounding, start, bound.value)
            bound = self._bound(domain, start, ROUNDS)
        return []

    def assist(self, errand: Try | Examination) -> float | None:
        """Carry out another worker's errand. Only a try has an answer: its bound."""
        if isinstance(errand, Try):
            return self._try(errand.branch, errand.domain, self._relaxation.received(errand.start))
        self._subproblems.examine(Rounding(self._workspace.model, *errand))
        return None

    def _examine(self, rounding: Rounding) -> bool:
        """Examine a point, and tell whether the node should be bounded again.

        A node that is far from solved does not wait for that if others have time for it.
        """
        context, is_far = self._workspace.context, rounding.slack.sum() >= NEAR
        if context.spare >= ENOUGH_TO_DELEGATE and rounding.choices.any() and is_far:
            context.delegate([Examination(rounding.domain, rounding.point)])
            return False
        return self._subproblems.examine(rounding)

    def _try(self, branch: Branch, domain: Domain, start: LpWarmStart) -> float:
        if not self._workspace.has_time():
            return -math.inf
        self._workspace.context.count("tried_branches")
        return self._bound(branch.applied(domain), start, ROUNDS_WHEN_TRYING).value

    def _bound_first(self, node: Node) -> tuple[Domain, Bound]:
        warm = node.warm
        if not isinstance(warm, NodeWarmStart):
            domain = self._relaxation.pool.domain.copy()
            for branch in node.state:
                domain = Branch(*branch).applied(domain)
            return domain, self._bound(domain, self._relaxation.latest, THOROUGH)
        domain = Branch(*node.state[-1]).applied(warm.domain)
        bound = self._bound(domain, warm.start, ROUNDS)
        if math.isfinite(warm.bound):
            gains = bound.value - warm.bound, self._most_gain(warm.bound)
            self._brancher.observe(warm.move, *gains, self._workspace.context)
        return domain, bound

    def _bound(self, domain: Domain, start: LpWarmStart, rounds: int) -> Bound:
        if not self._relaxation.restrict(domain):
            return Bound(math.inf)
        bound = self._relaxation.solve(domain, start, rounds)
        self._workspace.context.mark_used(self._relaxation.binding_cuts())
        return bound

    def _branch(
        self, node: Node, rounding: Rounding, start: LpWarmStart, bound: float
    ) -> list[Node]:
        workspace, domain = self._workspace, rounding.domain

        def delegate(branches: Sequence[Branch]) -> Mapping[int, float]:
            sent = self._relaxation.sendable(start)
            return workspace.context.delegate([Try(branch, domain, sent) for branch in branches])

        tries = Tries(lambda branch: self._try(branch, domain, start), delegate)
        children = self._brancher.children(
            rounding, bound, self._most_gain(bound), tries, workspace.context
        )
        if not children:
            # Within the tolerance it may hold; if it costs its bound, the node is then pruned.
            if rounding.state and not rounding.mixed.any():
                workspace.offer(rounding.state)
            if node.bound >= workspace.context.cutoff:
                return [node]
            workspace.context.give_up(node, "a setting is too close to its limits to call")
        return [
            Node(
                [*node.state, list(child.branch)],
                max(node.bound, child.bound + workspace.reduction.cost),
                node.depth + 1,
                NodeWarmStart(domain, start, bound, child.move),
            )
            for child in children
            if child.bound < math.inf
        ]

    def _most_gain(self, bound: float) -> float:
        """Return the gain in the bound that an empty branch counts for."""
        room = self._relaxation.cost_limit - bound
        return max(room, 1e-6) if room < math.inf else max(0.3 * bound, 1.0)
