"""The search for one nomination on one worker."""

import hashlib
import math
from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np

from distbb.gas.case import Case
from distbb.gas.cuts.benders import derive
from distbb.gas.heuristics.portfolio import Portfolio
from distbb.gas.tree.expansion import Tree
from distbb.gas.tree.root import tighten_root
from distbb.search.problem import Context, Data, Node

STATE_FORMAT = 1
MOST_ROOT_ROUNDS = 12
WORTH_ANOTHER_ROUND = 0.04
"""The share by which a round must have narrowed the flows."""
CERTIFICATES_REUSED = 20

Concluder = Callable[[bool, Context], Data]


class NetworkSearcher:
    """The root is followed by a line of nodes that tighten bounds, each with its round as state."""

    def __init__(self, case: Case, seed: int, conclude: Concluder) -> None:
        self.case, self._seed, self._conclude = case, seed, conclude
        self._portfolio = Portfolio(case, seed)

    @cached_property
    def fingerprint(self) -> str:
        reduction, digest = self.case.reduction, hashlib.sha256()
        for numbers in (
            *reduction.origins(),
            reduction.model.arcs["head"],
            reduction.model.arcs["tail"],
        ):
            digest.update(numbers.tobytes())
        return f"{STATE_FORMAT}-{digest.hexdigest()[:16]}"

    def expand(self, node: Node, context: Context) -> Sequence[Node]:
        self.case.attend(context)
        if node.state is None:
            children = self._root(context)
        elif isinstance(node.state, int):
            children = self._tighten(node.state)
        else:
            children = self._tree.expand(node)
        self.case.goes_on()
        return children

    def dive(self, ticket: int, context: Context) -> bool:
        self.case.attend(context)
        useful = self._portfolio.dive(ticket)
        self.case.goes_on()
        return useful

    def conclude(self, infeasible: bool, context: Context) -> Data:
        self.case.attend(context)
        return self._conclude(infeasible, context)

    def _root(self, context: Context) -> list[Node]:
        case, model = self.case, self.case.model
        if context.incumbent is None:
            self._portfolio.first_try()
        cheapest = np.minimum.reduceat(model.modes["cost"], model.arcs["first_mode"]).sum()
        return [Node(0, case.reduction.cost + float(cheapest))]

    def _tighten(self, round_number: int) -> list[Node]:
        case = self.case
        if round_number == 0:
            self._derive_taught_cuts()
        bound, narrowed = tighten_root(case)
        if bound == math.inf:
            return []
        again = narrowed >= WORTH_ANOTHER_ROUND and round_number < MOST_ROOT_ROUNDS
        return [Node(round_number + 1 if again else [], bound + case.reduction.cost)]

    def _derive_taught_cuts(self) -> None:
        case = self.case
        for certificate in case.lessons.certificates(CERTIFICATES_REUSED):
            if cut := derive(case.model, case.local.descent.domain, certificate):
                case.context.count("rederived_cuts")
                case.add_cut(cut)

    @cached_property
    def _tree(self) -> Tree:
        return Tree(self.case, np.random.default_rng(self._seed))


class RefutedSearcher:
    """For a nomination that presolve has proved infeasible."""

    fingerprint = "refuted"

    def __init__(self, conclude: Concluder) -> None:
        self._conclude = conclude

    def expand(self, node: Node, context: Context) -> Sequence[Node]:
        return []

    def dive(self, ticket: int, context: Context) -> bool:
        return False

    def conclude(self, infeasible: bool, context: Context) -> Data:
        return self._conclude(infeasible, context)
