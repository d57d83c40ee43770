"""Gas networks as a problem for the search."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

from distbb.gas.case import Case
from distbb.gas.heuristics.lessons import Lessons
from distbb.gas.methods import Methods
from distbb.gas.presolve.reduction import presolve
from distbb.gas.presolve.structure import Structure
from distbb.gas.searcher import NetworkSearcher
from distbb.network import Instance, Network, Nomination
from distbb.search.problem import Data


class NetworkProblem:
    """Its cases are nominations."""

    def __init__(self, network: Network, methods: Methods) -> None:
        self.network, self.methods = network, methods

    def prepare(self) -> None:
        self._structure  # noqa: B018

    def open(self, case: Nomination, lessons: Sequence[Data], seed: int) -> NetworkSearcher:
        full = self._structure.model(case)
        reduction = presolve(full, reduce=self.methods.reduction)
        if reduction is None:
            return NetworkSearcher(None, seed)
        instance = Instance(self.network, case)
        taught = Lessons(full, reduction, lessons)
        return NetworkSearcher(
            Case(instance, self._structure, reduction, self.methods, taught), seed
        )

    @cached_property
    def _structure(self) -> Structure:
        return Structure(self.network)


def findings(conclusion: Data) -> dict[str, Any]:
    """What a searcher concluded, as fields of a `Result`."""
    return {}
