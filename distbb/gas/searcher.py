"""The search for one nomination on one worker."""

import hashlib
import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np

from distbb.gas.case import Case
from distbb.gas.heuristics.portfolio import Portfolio
from distbb.gas.tree.expansion import Tree
from distbb.search.problem import Context, Data, Node

MOST_ROOT_ROUNDS = 12
WORTH_ANOTHER_ROUND = 0.04
"""The share by which a round must have narrowed the flows."""


class NetworkSearcher:
    """The root is followed by a line of nodes that tighten bounds, each with its round as state."""

    def __init__(self, case: Case | None, seed: int) -> None:
        self._case, self._seed = case, seed

    @cached_property
    def fingerprint(self) -> str:
        if self._case is None:
            return "refuted by presolve"
        digest = hashlib.sha256()
        for origin in self._case.reduction.origins():
            digest.update(origin.tobytes())
        return f"1-{digest.hexdigest()[:16]}"

    def expand(self, node: Node, context: Context) -> Sequence[Node]:
        case = self._case
        if case is None or case.descent is None:
            return []
        case.begin(context)
        if node.state is None:
            children = self._root(case, context)
        elif isinstance(node.state, int):
            children = self._tighten(case, node, context)
        else:
            children = self._tree.expand(node, context)
        case.goes_on(context)
        return children

    def dive(self, ticket: int, context: Context) -> bool:
        case = self._case
        if case is None or case.descent is None:
            return False
        case.begin(context)
        useful = self._portfolio.dive(ticket, self._tree.latest, context)
        case.goes_on(context)
        return useful

    def conclude(self, infeasible: bool, context: Context) -> Data:
        return None

    def _root(self, case: Case, context: Context) -> list[Node]:
        model = case.model
        cheapest = np.minimum.reduceat(model.modes["cost"], model.arcs["first_mode"]).sum()
        if context.incumbent is None:
            self._portfolio.first_try(context)
        return [Node(0, case.reduction.cost + float(cheapest))]

    def _tighten(self, case: Case, node: Node, context: Context) -> list[Node]:
        bound, narrowed = self._tree.tighten_root(context)
        if bound == math.inf:
            return []
        again = narrowed >= WORTH_ANOTHER_ROUND and node.state < MOST_ROOT_ROUNDS
        return [Node(node.state + 1 if again else [], bound + case.reduction.cost)]

    @cached_property
    def _tree(self) -> Tree:
        assert self._case
        return Tree(self._case, np.random.default_rng(self._seed))

    @cached_property
    def _portfolio(self) -> Portfolio:
        assert self._case
        return Portfolio(self._case, self._seed)
