"""How a search stands, and how it ended."""

from collections.abc import Mapping
from dataclasses import dataclass
from enum import StrEnum
from typing import Any, NamedTuple

from distbb.search.problem import Data, Solution


class Stop(StrEnum):
    SOLVED = "solved"
    TIME_LIMIT = "time limit"
    GAVE_UP = "gave up"
    INTERRUPTED = "interrupted"
    ERROR = "error"


class Progress(NamedTuple):
    nodes: int
    bound: float | None
    cost: float | None
    workers: int
    seconds: float


@dataclass(frozen=True)
class Report:
    """The end of one case. `Stop.SOLVED` proves the solution optimal, or that there is none."""

    name: str
    stop: Stop
    solution: Solution | None
    bound: float
    seconds: float
    statistics: Mapping[str, Any]
    history: tuple[tuple[float, float, float], ...]
    """Seconds, bound and best cost; infinite where there is none."""
    conclusion: Data = None
    reason: str = ""
    """Why nodes were given up."""
    warnings: tuple[str, ...] = ()
    error: Exception | None = None
