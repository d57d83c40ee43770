"""The messages between master and workers.

A task goes out, and an outcome comes back. While it runs, news go out and bulletins come back.
"""

import math
from collections import Counter
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from distbb.search.problem import Cut, Data, Node, Solution

LESSONS_KEPT = 300
GRACE = 1.0
"""The seconds for which tasks are waited for once they have been asked to stop."""


class SearchError(RuntimeError):
    """An exception that the problem's code raised on a worker, with its traceback as message."""


class Leaf(NamedTuple):
    """An open node as it passes between master and workers.

    Its warm start stays with the worker `home`, filed under `key`.
    """

    node: Node
    home: str = ""
    key: int = -1
    failures: int = 0
    """The number of workers that were lost while they held this node."""


class Subtree(NamedTuple):
    """The job of searching below some leaves until a budget of effort is spent."""

    leaves: tuple[Leaf, ...]
    budget: float
    frontier_bound: float = math.inf
    """The best bound left with the master. A worker whose nodes are worse comes back early."""
    whole: bool = False
    """Whether nothing else is open, so that a worker that closes these leaves concludes at once."""


class Dive(NamedTuple):
    """The job of running the dives with these numbers until a budget of effort is spent."""

    numbers: tuple[int, ...]
    budget: float


class Errand(NamedTuple):
    """The job of taking over part of the step that the task with this lease is at."""

    lease: int
    number: int
    data: Data


class Conclude(NamedTuple):
    """The job of calling `Searcher.conclude` once the search has ended."""

    infeasible: bool


Job = Subtree | Dive | Errand | Conclude


class Conclusion(NamedTuple):
    """The value of `Searcher.conclude`, with the verdict that it was made for."""

    infeasible: bool
    data: Data


class CutUpdate(NamedTuple):
    """The changes to the cut pool since a worker has last heard of it."""

    added: tuple[Cut, ...] = ()
    dropped: tuple[Cut, ...] = ()


class News(NamedTuple):
    """What a worker has not heard yet of a case, which it knows by the number `case`."""

    case: int
    incumbent: Solution | None = None
    cuts: CutUpdate = CutUpdate()
    hints: tuple[Data, ...] = ()
    answers: tuple[tuple[int, Data], ...] = ()
    """The answers to its errands, by number."""
    spare: int = 0
    shared: bool = False
    """Whether other workers are on the case or could be, so that bulletins are worth sending."""


class Bulletin(NamedTuple):
    """What a task passes on before its end. It may get lost, as the outcome has all that counts."""

    lease: int
    fingerprint: str | None
    solution: Solution | None
    cuts: tuple[Cut, ...]
    errands: tuple[Errand, ...]
    first_wanted: int
    """The number below which its errands are no longer on offer."""


class Opening(NamedTuple):
    """The arguments for `Problem.open` that the worker does not have."""

    case: Any
    seed: int
    gap: float


class Task(NamedTuple):
    """A job, with all that its worker has not heard yet."""

    lease: int
    job: Job
    seconds_left: float
    bound: float
    fingerprint: str | None
    """The fingerprint of the nodes and cuts. A worker with another one does nothing."""
    opening: Opening | None
    news: News
    lessons: tuple[Data, ...]
    forget: tuple[int, ...]
    """The cases whose searchers the worker should drop."""


@dataclass(slots=True)
class Outcome:
    """Everything that a worker sends back from a task."""

    fingerprint: str | None = None
    effort: float = 0.0
    seconds: float = 0.0
    nodes: int = 0
    dives: int = 0
    leaves: list[Leaf] = field(default_factory=list)
    pruned_bound: float = math.inf
    given_up: list[tuple[Node, str]] = field(default_factory=list)
    unused_numbers: tuple[int, ...] = ()
    dives_exhausted: bool = False
    answer: Data = None
    """The answer to an errand."""
    solution: Solution | None = None
    cuts: list[Cut] = field(default_factory=list)
    used_cuts: dict[Cut, None] = field(default_factory=dict)
    """The cuts that did some work, as a set that keeps its order so that runs repeat."""
    hints: list[Data] = field(default_factory=list)
    lessons: list[Data] = field(default_factory=list)
    counts: Counter[str] = field(default_factory=Counter)
    conclusion: Conclusion | None = None
    warnings: list[str] = field(default_factory=list)
    error: Exception | None = None
