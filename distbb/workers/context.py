"""The worker's side of the `Context` protocol."""

import math
import time
from collections.abc import Iterable, Sequence
from dataclasses import replace

from distbb.search.policy import cutoff
from distbb.search.problem import Cut, Data, Node, Solution
from distbb.search.tasks import GRACE, Outcome, Task


class TaskControl:
    """The means by which another thread or a signal handler stops a task and sees it is alive."""

    def __init__(self) -> None:
        self.stop_up_to: float = -1
        """The latest lease whose task should stop."""
        self.heartbeat = 0


class CaseContext:
    """The `Context` of one case on one worker. It collects what a task finds in `outcome`."""

    def __init__(self, worker: str, gap: float, control: TaskControl) -> None:
        self.worker = worker
        self.incumbent: Solution | None = None
        self.cutoff = math.inf
        self.bound = -math.inf
        self.outcome = Outcome()
        self._gap = gap
        self._control = control
        self._pool: dict[Cut, None] = {}
        self._cuts: tuple[Cut, ...] | None = ()
        self._hints: list[Data] = []
        self._lease = 0
        self._deadline = math.inf

    def begin(self, task: Task, outcome: Outcome, started: float) -> None:
        """Take in a task's news and time limit, and collect in `outcome` from now on."""
        self.outcome = outcome
        self.bound = task.bound
        self._lease = task.lease
        self._deadline = started + task.seconds_left
        self._hints += task.hints
        if task.incumbent:
            self._adopt(task.incumbent)
        if task.cuts.added or task.cuts.dropped:
            for cut in task.cuts.dropped:
                self._pool.pop(cut, None)
            self._pool.update(dict.fromkeys(task.cuts.added))
            self._cuts = None

    def allow_grace(self) -> None:
        """Extend the deadline, so that a conclusion has some time even at the time limit."""
        self._deadline = max(self._deadline, time.monotonic() + GRACE)

    @property
    def recalled(self) -> bool:
        """Whether the running task has been asked to stop."""
        return self._lease <= self._control.stop_up_to

    @property
    def cuts(self) -> Sequence[Cut]:
        if self._cuts is None:
            self._cuts = tuple(self._pool)
        return self._cuts

    def seconds_left(self) -> float:
        left = self._deadline - time.monotonic()
        if left <= 0 or self.recalled:
            return 0.0
        self._control.heartbeat += 1
        return left

    def spend(self, effort: float) -> None:
        self.outcome.effort += effort
        self.seconds_left()  # a sign of life, unless the task is overdue

    def submit(self, solution: Solution) -> None:
        if self._adopt(solution):
            self.outcome.solution = solution

    def add_cut(self, cut: Cut) -> None:
        if cut not in self._pool:
            cut = replace(cut, origin=self.worker)
            self._pool[cut] = self._cuts = None
            self.outcome.cuts.append(cut)

    def mark_used(self, cuts: Iterable[Cut]) -> None:
        self.outcome.used_cuts.update(dict.fromkeys(cuts))

    def give_up(self, node: Node, reason: str) -> None:
        self.outcome.given_up.append((replace(node, warm=None), reason))

    def share(self, hint: Data) -> None:
        self.outcome.hints.append(hint)

    def new_hints(self) -> Sequence[Data]:
        hints, self._hints = self._hints, []
        return hints

    def teach(self, lesson: Data) -> None:
        self.outcome.lessons.append(lesson)

    def count(self, name: str, amount: int = 1) -> None:
        self.outcome.counts[name] += amount

    def _adopt(self, solution: Solution) -> bool:
        if self.incumbent and self.incumbent.cost <= solution.cost:
            return False
        self.incumbent = solution
        self.cutoff = cutoff(solution.cost, self._gap)
        return True
