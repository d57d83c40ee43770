"""The search problem of a batch."""

import gc
from collections.abc import Sequence

from distbb.formats.sources import NominationSource
from distbb.gas.problem import NetworkProblem
from distbb.search.problem import Data, Searcher


class BatchProblem:
    """Its cases are nominations as they were written, so that the workers share the parsing."""

    def __init__(self, problem: NetworkProblem, scale: float) -> None:
        self._problem, self._scale = problem, scale

    def prepare(self) -> None:
        self._problem.prepare()
        gc.freeze()  # or parsing would set the collector off on all that is loaded, time and again

    def open(self, case: NominationSource, lessons: Sequence[Data], seed: int) -> Searcher:
        nomination = case.parse(self._problem.network).scaled(self._scale)
        return self._problem.open(nomination, lessons, seed)
