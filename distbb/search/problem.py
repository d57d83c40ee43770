"""All that the search knows of a problem. It always minimises."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Protocol

Data = Any
"""Plain JSON data, so that it can cross hosts and go into a checkpoint."""


@dataclass(frozen=True, slots=True)
class Node:
    """An open part of the search space. The root is `Node()`."""

    state: Data = None
    """The branching decisions that lead here."""
    bound: float = -math.inf
    """No solution in this part costs less."""
    depth: int = 0
    warm: object = field(default=None, compare=False, repr=False)
    """A head start that only the searcher that made it can use; dropped when the node travels."""


@dataclass(frozen=True, slots=True)
class Solution:
    cost: float
    data: Data


@dataclass(frozen=True, slots=True)
class Cut:
    """Σ coefficients·x[columns] ≥ lower, for every solution that beats the incumbent.

    The problem numbers the columns. A cut on one column is a bound, and never ages.
    """

    columns: tuple[int, ...]
    coefficients: tuple[float, ...]
    lower: float
    origin: str = field(default="", compare=False)
    """The worker that found it; the search fills this in."""


class Context(Protocol):
    """A running task's line to the master."""

    @property
    def worker(self) -> str: ...

    @property
    def incumbent(self) -> Solution | None: ...

    @property
    def cutoff(self) -> float:
        """A node whose bound reaches this is within the gap of the incumbent; inf without one."""

    @property
    def bound(self) -> float:
        """The global bound when the task was handed out."""

    @property
    def cuts(self) -> Sequence[Cut]:
        """The pool as this worker knows it. A new object whenever it has changed."""

    def seconds_left(self) -> float:
        """Until the case's time limit; 0 once the task should stop. Poll it in long steps."""

    def spend(self, effort: float) -> None:
        """Report work done, in estimated seconds.

        Budgets count effort, never the clock, so that one worker repeats its search exactly.
        """

    def submit(self, solution: Solution) -> None:
        """Offer a solution that has been checked."""

    def add_cut(self, cut: Cut) -> None: ...

    def mark_used(self, cuts: Iterable[Cut]) -> None:
        """Keep cuts that did some work from ageing out."""

    def give_up(self, node: Node, reason: str) -> None:
        """Leave a node neither pruned nor split. Its bound stays in the global bound."""

    def share(self, hint: Data) -> None:
        """Pass something small on to the case's other workers. No proof may rest on its arrival."""

    def new_hints(self) -> Sequence[Data]:
        """What the others have shared since the last call."""

    def teach(self, lesson: Data) -> None:
        """Pass something small on to the later cases of a batch."""

    def count(self, name: str, amount: int = 1) -> None: ...


class Searcher(Protocol):
    """One worker's means of searching one case. It lives from task to task."""

    @property
    def fingerprint(self) -> str | None:
        """Equal for two searchers exactly if they read node states and cut columns alike.

        None for one that has decided the case on opening it, and so reads neither.
        """

    def expand(self, node: Node, context: Context) -> Sequence[Node]:
        """Children that cover what is left of `node`, the most promising first.

        None are left if it is infeasible or solved. A child whose bound reaches the cutoff is
        pruned by the search, which so learns the bound. To pause a long step, return one child.
        """

    def dive(self, ticket: int, context: Context) -> bool:
        """Look for solutions; each ticket is given out once. False if more dives are no use."""

    def conclude(self, infeasible: bool, context: Context) -> Any:
        """What else there is to say once the search has ended, such as a reason. It is pickled."""


class Problem(Protocol):
    """What all cases of a run share. It is pickled, and sent to each worker once."""

    def prepare(self) -> None:
        """Get ready for any case, say by compiling. Called once in each process, off the clock."""

    def open(self, case: Any, lessons: Sequence[Data], seed: int) -> Searcher:
        """Prepare one case. Raises `InputError` if the case cannot be read."""
