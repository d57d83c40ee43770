"""The progress of a running search, and the report on one that has ended."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple

from distbb.search.problem import Data, Solution


class Stop(StrEnum):
    """The reason why a search ended."""

    SOLVED = "solved"
    TIME_LIMIT = "time limit"
    GAVE_UP = "gave up"
    INTERRUPTED = "interrupted"
    ERROR = "error"


class Progress(NamedTuple):
    """The state of a running search, for display."""

    nodes: int
    bound: float | None
    cost: float | None
    workers: int
    seconds: float


@dataclass(frozen=True)
class Report:
    """The final state of one case's search.

    `Stop.SOLVED` proves the solution optimal, or that there is none.
    """

    name: str
    stop: Stop
    solution: Solution | None
    bound: float
    seconds: float
    statistics: Mapping[str, Any]
    history: tuple[tuple[float, float, float], ...]
    """The course of the search as (seconds, bound, best cost), infinite where there is none."""
    conclusion: Data = None
    reason: str = ""
    """The most frequent reason why nodes were given up."""
    warnings: tuple[str, ...] = ()
    error: Exception | None = None

    @property
    def has_verdict(self) -> bool:
        """Whether there is a solution or a proof, which stands however the search has ended."""
        return self.solution is not None or self.stop is Stop.SOLVED
