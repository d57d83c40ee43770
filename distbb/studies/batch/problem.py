"""The search problem of a batch."""

import gc
from collections.abc import Sequence
from dataclasses import replace

from distbb.formats import doubt_nomination
from distbb.formats.sources import NominationSource
from distbb.gas.searcher.problem import NetworkProblem
from distbb.network import Instance
from distbb.search.problem import Context, Data, Node, Searcher
from distbb.studies.verdict import facts_of


class BatchProblem:
    """A `NetworkProblem` whose cases are unparsed nominations, so workers share the parsing."""

    def __init__(self, problem: NetworkProblem, scale: float, balance: str | None) -> None:
        self._problem, self._scale, self._balance = problem, scale, balance

    def prepare(self) -> None:
        self._problem.prepare()
        gc.freeze()  # or parsing would set the collector off on all that is loaded, time and again

    def open(self, case: NominationSource, lessons: Sequence[Data], seed: int) -> Searcher:
        instance = self.instance(case)
        return _BatchSearcher(self._problem.open(instance.nomination, lessons, seed), instance)

    def instance(self, source: NominationSource) -> Instance:
        """Parse a nomination, with the batch's scale and balancing node."""
        network = self._problem.network
        nomination = source.parse(network).scaled(self._scale)
        doubt_nomination(nomination, source.origin)
        return Instance(network, replace(nomination, balance=self._balance or nomination.balance))


class _BatchSearcher:
    """A searcher that adds the nomination's facts to its conclusion, sparing the driver a parse."""

    def __init__(self, searcher: Searcher, instance: Instance) -> None:
        self._searcher, self._instance = searcher, instance

    @property
    def fingerprint(self) -> str | None:
        return self._searcher.fingerprint

    def expand(self, node: Node, context: Context) -> Sequence[Node]:
        return self._searcher.expand(node, context)

    def dive(self, number: int, context: Context) -> bool:
        return self._searcher.dive(number, context)

    def conclude(self, infeasible: bool, context: Context) -> Data:
        return self._searcher.conclude(infeasible, context) | facts_of(self._instance)
