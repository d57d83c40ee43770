"""The messages between master and workers: a task goes out, an outcome comes back."""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from distbb.search.problem import Cut, Data, Node, Solution

LESSONS_KEPT = 300
GRACE = 1.0
"""Seconds past the time limit for tasks to come back, and again for the conclusion."""


class SearchError(RuntimeError):
    """The problem's code raised an exception on a worker. The message holds its traceback."""


class Leaf(NamedTuple):
    """An open node on its travels. Its head start stays at `home`, filed under `key`."""

    node: Node
    home: str = ""
    key: int = -1
    strikes: int = 0
    """How many workers were lost while they held it."""


class Subtree(NamedTuple):
    """Search below these leaves until the budget of effort is spent."""

    leaves: tuple[Leaf, ...]
    budget: float
    rival: float = math.inf
    """The best bound left with the master: a reason to come back early."""
    whole: bool = False
    """Nothing else is open, so a worker that closes these leaves concludes at once."""


class Dive(NamedTuple):
    tickets: tuple[int, ...]
    budget: float


class Conclude(NamedTuple):
    infeasible: bool


Job = Subtree | Dive | Conclude


class Conclusion(NamedTuple):
    infeasible: bool
    data: Data


class CutUpdate(NamedTuple):
    added: tuple[Cut, ...] = ()
    dropped: tuple[Cut, ...] = ()


class Opening(NamedTuple):
    """The arguments for `Problem.open` that the worker does not have."""

    case: Any
    seed: int
    gap: float


class Task(NamedTuple):
    """A job, with all that its worker has not heard yet."""

    lease: int
    case: int
    job: Job
    seconds_left: float
    bound: float
    fingerprint: str | None
    """How the nodes and cuts are meant. A worker that reads them otherwise does nothing."""
    opening: Opening | None
    incumbent: Solution | None
    cuts: CutUpdate
    hints: tuple[Data, ...]
    lessons: tuple[Data, ...]
    forget: tuple[int, ...]
    """Cases whose searchers the worker should drop."""


@dataclass(slots=True)
class Outcome:
    """What came of a task."""

    fingerprint: str | None = None
    effort: float = 0.0
    nodes: int = 0
    dives: int = 0
    leaves: list[Leaf] = field(default_factory=list)
    pruned_bound: float = math.inf
    given_up: list[tuple[Node, str]] = field(default_factory=list)
    unused_tickets: tuple[int, ...] = ()
    dives_exhausted: bool = False
    solution: Solution | None = None
    cuts: list[Cut] = field(default_factory=list)
    used_cuts: dict[Cut, None] = field(default_factory=dict)
    """A set that keeps its order, so that runs repeat."""
    hints: list[Data] = field(default_factory=list)
    lessons: list[Data] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)
    conclusion: Conclusion | None = None
    warnings: list[str] = field(default_factory=list)
    error: Exception | None = None
