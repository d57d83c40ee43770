"""Reliability branching: pseudocosts, learnt by trying branches until they can be trusted."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from distbb.gas.model import Floats
from distbb.gas.tree.splits import Branch, Rounding
import os

RELIABLE = int(os.environ.get("REL", 2))
LOOKAHEAD = int(os.environ.get("LOOK", 6))
MOST_TRIES = 30


class Child(NamedTuple):
    branch: Branch
    bound: float
    """Infinite if the branch was found to be empty."""
    lesson: tuple[int, int, float] | None
    """Variable, side and move, if solving the child will tell a pseudocost something new."""


class Brancher:
    def __init__(self, variable_count: int, *, tries: bool) -> None:
        self._sums, self._counts = np.zeros((2, 2, variable_count))
        self._tries = tries

    def learn(self, variable: int, side: int, move: float, gain: float) -> None:
        self._sums[side, variable] += max(gain, 0) / move
        self._counts[side, variable] += 1

    def split(
        self,
        rounding: Rounding,
        bound: float,
        worst_gain: float,
        try_branch: Callable[[Branch], float | None],
    ) -> list[Child]:
        """Two children, or none if nothing is left to split.

        `try_branch` gives a branch's bound, or None when time is up; an empty branch counts as
        a gain of `worst_gain`.
        """
        variables, *both = rounding.candidates()
        moves = np.array(both)
        if not len(variables):
            variable = rounding.any_variable()
            branches = () if variable is None else rounding.branches(variable)
            return [Child(branch, bound, None) for branch in branches]

        floor = 1e-6 * worst_gain
        scores = _score(self._rates(variables) * moves if self._tries else moves, floor)
        best: list[Child] = []
        best_score, tried, idle = -math.inf, 0, 0
        for k in np.lexsort((-moves.prod(axis=0), -scores)).tolist():
            variable, score = int(variables[k]), float(scores[k])
            known = self._counts[:, variable].min() >= RELIABLE or not self._tries
            if known and score <= best_score:
                if idle + tried == 0:
                    continue
                continue
            branches = rounding.branches(variable)
            bounds = [] if known else [try_branch(branch) for branch in branches]
            if known or None in bounds:
                lessons = [(variable, side, float(moves[side, k])) for side in (0, 1)]
                children = [
                    Child(b, bound, lesson) for b, lesson in zip(branches, lessons, strict=True)
                ]
                if moves[1, k] < moves[0, k] * 2:
                    children.reverse()
            else:
                gains = np.clip(np.array(bounds) - bound, 0, worst_gain)
                for side in (0, 1):
                    self.learn(variable, side, moves[side, k], gains[side])
                children = [
                    Child(b, max(v, bound), None) for b, v in zip(branches, bounds, strict=True)
                ]
                children.sort(key=lambda child: child.bound)
                if children[1].bound == math.inf:
                    return children
                score, tried, idle = float(_score(gains, floor)), tried + 1, idle + 1
            if score > best_score:
                best, best_score, idle = children, score, 0
            if None in bounds or idle >= LOOKAHEAD or tried >= MOST_TRIES:
                break
        return best

    def _rates(self, variables: Floats) -> Floats:
        sums, counts = self._sums[:, variables], self._counts[:, variables]
        rates = sums / np.maximum(counts, 1)
        usual = rates.sum(axis=1) / np.maximum((counts > 0).sum(axis=1), 1)
        return np.where(counts > 0, rates, usual[:, None])


def _score(gains: Floats, floor: float) -> Floats:
    return np.asarray(np.maximum(gains, floor).prod(axis=0))
