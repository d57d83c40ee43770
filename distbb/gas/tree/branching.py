"""Reliability branching: pseudocosts, learnt by trying branches until they can be trusted."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np

from distbb.gas.heuristics.rounding import Rounding
from distbb.gas.model.tables import Floats, Ints, Model
from distbb.gas.relaxation.splits import Branch, split
from distbb.gas.tree.candidates import candidates, last_resort
from distbb.search.problem import Context

RELIABLE = 6
"""How often a branch must have been seen before its pseudocost is trusted."""
MEMORY = 6
"""The number of latest gains that a pseudocost roughly follows."""
LOOKAHEAD = 6
"""The number of candidates in a row that are no better, after which strong branching ends."""
OWN_TRIES = 2
"""The branches that a worker gets through before the first answer from another can come."""
FLAT = 0.01
"""The share of the greatest possible gain below which a branch counts as flat."""
PATIENCE = 2
"""The number of flat branches in a row after which no pseudocost is trusted until one gains."""
LEAST_GAIN = 1e-4
"""The share of the greatest gain that any branch counts for, so one-sided gains still score."""
BEFORE_THE_PLAN = 0.02
"""The least weight on the score of a flow or potential while the relaxation still builds in part.

Such a branch often doubles the tree for little, and a plan that is whole is validated at once.
"""
FEW_CYCLES = 8
"""Up to so many cycles that weight is 1, as a few branches then fix all flows. It falls steeply."""


class Move(NamedTuple):
    """A branch as pseudocosts know it."""

    variable: int
    side: int
    distance: float


class Child(NamedTuple):
    """A branch with the bound that is known for it."""

    branch: Branch
    bound: float
    """The bound, which is infinite if the branch was found to be empty."""
    move: Move | None = None
    """The move whose gain is yet to be learnt, if any."""


class Tries:
    """The bounds of a node's branches, each found here or by a spare worker, whichever is first."""

    def __init__(
        self,
        bound: Callable[[Branch], float],
        delegate: Callable[[Sequence[Branch]], Mapping[int, float]],
    ) -> None:
        self._bound, self._delegate = bound, delegate
        self._offered: dict[Branch, int] = {}
        self._answers: Mapping[int, float] = {}

    def offer(self, branches: Sequence[Branch]) -> None:
        """Ask spare workers for these, of which the first are needed first."""
        if branches:
            self._offered = {branch: k for k, branch in enumerate(reversed(branches))}
            self._answers = self._delegate(list(self._offered))

    def is_known(self, branch: Branch) -> bool:
        return self._offered.get(branch) in self._answers

    def bound(self, branch: Branch) -> float:
        known = self.is_known(branch)
        return self._answers[self._offered[branch]] if known else self._bound(branch)


class Brancher:
    """The branching rule, with the pseudocosts that it has learnt."""

    def __init__(self, model: Model, *, learns: bool) -> None:
        self._model, self._learns = model, learns
        self._rate, self._counts = np.zeros((2, 2, model.variable_count))
        self._flat_run = 0
        cycles = max(len(model.arcs) - len(model.nodes) + 1, FEW_CYCLES)
        self._flow_weight = max((FEW_CYCLES / cycles) ** 4, BEFORE_THE_PLAN)

    def observe(self, move: Move | None, gain: float, most_gain: float, context: Context) -> None:
        """Take note of what a branch of the tree has gained; `move` is None if it was tried."""
        self._flat_run = self._flat_run + 1 if gain < FLAT * most_gain else 0
        if move:
            self._share(move, min(gain, most_gain), context)

    def learn(self, move: Move, gain: float) -> None:
        """Update the pseudocost of a move with a gain in the bound."""
        at = move.side, move.variable
        self._counts[at] += 1
        weight = 1 / min(self._counts[at], MEMORY)
        self._rate[at] += weight * (max(gain, 0) / move.distance - self._rate[at])

    def children(
        self,
        rounding: Rounding,
        bound: float,
        most_gain: float,
        tries: Tries,
        context: Context,
    ) -> list[Child]:
        """Return a node's two children, the more promising first; none if it cannot be split.

        An empty branch counts as a gain of `most_gain`.
        """
        for *move, gain in context.new_hints():
            self.learn(Move(*move), gain)
        variables, moves = candidates(self._model, rounding)
        if not len(variables):
            variable = last_resort(self._model, rounding)
            return (
                []
                if variable is None
                else [Child(b, bound) for b in self._split(rounding, variable)]
            )

        scores = _score(self._rates(variables) * moves if self._learns else moves, most_gain)
        continuous = rounding.mixed.any() & (variables < self._model.first_mode)
        weights = np.where(continuous, self._flow_weight, 1.0)
        scores *= weights
        best: list[Child] = []
        best_score, idle = -math.inf, 0
        order = np.lexsort((-moves.prod(axis=0), -scores))
        if self._learns and context.spare:
            doubtful = (x for x in variables[order].tolist() if not self._trusts(x))
            branches = (branch for x in doubtful for branch in self._split(rounding, x))
            tries.offer(list(islice(branches, OWN_TRIES, OWN_TRIES + context.spare)))
        for k in order.tolist():
            variable, score = int(variables[k]), float(scores[k])
            trusted = not self._learns or self._trusts(variable)
            if trusted and score <= best_score:
                continue
            children = [
                Child(branch, bound, Move(variable, side, float(moves[side, k])))
                for side, branch in enumerate(self._split(rounding, variable))
            ]
            if idle >= LOOKAHEAD and not all(tries.is_known(child.branch) for child in children):
                break
            if trusted:
                if moves[1, k] < 2 * moves[0, k]:  # building leads to a plan sooner
                    children.reverse()
            else:
                children = [self._tried(child, most_gain, tries, context) for child in children]
                children.sort(key=lambda child: child.bound)
                if children[1].bound == math.inf:
                    return children
                gains = np.minimum([child.bound - bound for child in children], most_gain)
                score, idle = float(_score(gains, most_gain) * weights[k]), idle + 1
            if score > best_score:
                best, best_score, idle = children, score, 0
        return best

    def _trusts(self, variable: int) -> bool:
        """Tell whether a variable's pseudocosts can stand in for strong branching.

        On a plateau, old pseudocosts pick branches that only double the tree.
        """
        return self._flat_run < PATIENCE and bool(self._counts[:, variable].min() >= RELIABLE)

    def _split(self, rounding: Rounding, variable: int) -> tuple[Branch, Branch]:
        return split(self._model, rounding.domain, rounding.point, variable)

    def _tried(
        self,
        child: Child,
        most_gain: float,
        tries: Tries,
        context: Context,
    ) -> Child:
        bound = max(tries.bound(child.branch), child.bound)
        if child.move and math.isfinite(child.bound):
            self._share(child.move, min(bound - child.bound, most_gain), context)
        return Child(child.branch, bound)

    def _share(self, move: Move, gain: float, context: Context) -> None:
        """Learn a gain, and tell the other workers. Alone, each would see too few to keep up."""
        self.learn(move, gain)
        context.share([*move, float(gain)])

    def _rates(self, variables: Ints) -> Floats:
        rates, counts = self._rate[:, variables], self._counts[:, variables]
        usual = rates.sum(axis=1) / np.maximum((counts > 0).sum(axis=1), 1)
        return np.where(counts > 0, rates, usual[:, None])


def _score(gains: Floats, most_gain: float) -> Floats:
    return np.asarray(np.maximum(gains, LEAST_GAIN * most_gain).prod(axis=0))
