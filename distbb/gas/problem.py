"""Gas networks as a problem for the search."""

from collections.abc import Sequence
from functools import cached_property, partial

from distbb.gas.case import Case
from distbb.gas.conclusion import conclude, findings
from distbb.gas.methods import Methods
from distbb.gas.presolve.reduction import presolve
from distbb.gas.presolve.structure import Structure
from distbb.gas.searcher import NetworkSearcher, RefutedSearcher
from distbb.network import Instance, Network, Nomination
from distbb.search.problem import Data, Searcher

__all__ = ["NetworkProblem", "findings"]


class NetworkProblem:
    """Its cases are nominations."""

    def __init__(self, network: Network, methods: Methods) -> None:
        self.network, self.methods = network, methods

    def prepare(self) -> None:
        self._structure  # noqa: B018

    def open(self, case: Nomination, lessons: Sequence[Data], seed: int) -> Searcher:
        instance, structure, methods = Instance(self.network, case), self._structure, self.methods
        reduction = presolve(structure.model(case), reduce=methods.reduction)
        reduced = reduction and Case(instance, structure, reduction, methods, lessons)
        if reduced is None or reduced.local.refuted:
            return RefutedSearcher(partial(conclude, instance, structure, methods, None))
        return NetworkSearcher(
            reduced, seed, partial(conclude, instance, structure, methods, reduced)
        )

    @cached_property
    def _structure(self) -> Structure:
        return Structure(self.network)
