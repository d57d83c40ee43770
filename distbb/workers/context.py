"""The worker's side of the `Context` protocol."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace

from distbb.search.policy import cutoff
from distbb.search.problem import Cut, Data, Node, Solution
from distbb.search.tasks import Bulletin, Errand, News, Outcome, Task
from distbb.workers.line import Line

_DELAY = 0.05
"""The seconds for which a finding waits for others, or for the task's end, before it is posted."""


class CaseContext:
    """The `Context` of one case on one worker. It collects what a task finds in `outcome`.

    It calls `sort_news` to have the line's inbox passed to the `hear` of each case.
    """

    def __init__(self, worker: str, gap: float, line: Line, sort_news: Callable[[], None]) -> None:
        self.worker = worker
        self.incumbent: Solution | None = None
        self.cutoff = math.inf
        self.bound = -math.inf
        self.spare = 0
        self.outcome = Outcome()
        self._gap, self._line, self._sort_news = gap, line, sort_news
        self._pool: dict[Cut, None] = {}
        self._cuts: tuple[Cut, ...] | None = ()
        self._hints: list[Data] = []
        self._lease = 0
        self._deadline = math.inf
        self._shared = self._concluding = False
        self._post_at = math.inf
        self._posted_cuts = 0
        self._posted_solution: Solution | None = None
        self._errands = 0
        self._offered: dict[int, tuple[dict[int, Data], int]] = {}
        """By number, the errands on offer: the mapping for each one's answer, and its position."""

    def begin(self, task: Task, outcome: Outcome, started: float) -> None:
        """Take in a task's news and time limit, and collect in `outcome` from now on."""
        self.outcome = outcome
        self.bound = task.bound
        self._lease = task.lease
        self._deadline = started + task.seconds_left
        self._posted_cuts, self._concluding = 0, False
        # No other worker can join in until the master knows the fingerprint.
        self._post_at = math.inf if task.fingerprint else started + _DELAY
        self.hear(task.news)

    def hear(self, news: News) -> None:
        """Take in what the other workers have found."""
        self.spare, self._shared = news.spare, news.shared
        self._hints += news.hints
        if news.incumbent:
            self._adopt(news.incumbent)
        if news.cuts.added or news.cuts.dropped:
            for cut in news.cuts.dropped:
                self._pool.pop(cut, None)
            self._pool.update(dict.fromkeys(news.cuts.added))
            self._cuts = None
        for number, answer in news.answers:
            if number in self._offered:
                answers, position = self._offered[number]
                answers[position] = answer

    def withdraw_errands(self) -> None:
        if self._offered:
            self._offered = {}
            self._post_soon()

    def begin_conclusion(self) -> None:
        """Post no more. The conclusion has only the time that the search has left over."""
        self._concluding = True

    @property
    def recalled(self) -> bool:
        """Whether the running task has been asked to stop."""
        return self._lease <= self._line.stop_up_to

    @property
    def superseded(self) -> bool:
        """Whether the task has been asked to stop while the run goes on."""
        return self.recalled and not self._line.run_ends

    @property
    def cuts(self) -> Sequence[Cut]:
        if self._cuts is None:
            self._cuts = tuple(self._pool)
        return self._cuts

    def delegate(self, errands: Sequence[Data]) -> Mapping[int, Data]:
        answers: dict[int, Data] = {}
        if errands:
            first, self._errands = self._errands, self._errands + len(errands)
            self._offered |= {first + k: (answers, k) for k in range(len(errands))}
            self._post(tuple(Errand(self._lease, *errand) for errand in enumerate(errands, first)))
        return answers

    def seconds_left(self) -> float:
        now = self._line.now()
        if self._line.inbox and not self._concluding:
            self._sort_news()
        if now >= self._post_at:
            self._post(())
        if now >= self._deadline or self.recalled:
            return 0.0
        self._line.heartbeat += 1
        return self._deadline - now

    def spend(self, effort: float) -> None:
        self.outcome.effort += effort
        self._line.effort += effort
        self.seconds_left()  # a sign of life, unless the task is overdue

    def submit(self, solution: Solution) -> None:
        if self._adopt(solution):
            self.outcome.solution = solution
            self._post_soon()

    def add_cut(self, cut: Cut) -> None:
        if cut not in self._pool:
            cut = replace(cut, origin=self.worker)
            self._pool[cut] = self._cuts = None
            self.outcome.cuts.append(cut)
            self._post_soon()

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

    def _post_soon(self) -> None:
        if self._post_at == math.inf:
            self._post_at = self._line.now() + _DELAY

    def _post(self, errands: tuple[Errand, ...]) -> None:
        if self._concluding or not self._shared:
            return
        outcome = self.outcome
        solution = None if outcome.solution is self._posted_solution else outcome.solution
        cuts = tuple(outcome.cuts[self._posted_cuts :])
        wanted = next(iter(self._offered), self._errands)
        self._line.post(Bulletin(self._lease, outcome.fingerprint, solution, cuts, errands, wanted))
        self._post_at, self._posted_cuts = math.inf, len(outcome.cuts)
        self._posted_solution = outcome.solution

    def _adopt(self, solution: Solution) -> bool:
        if self.incumbent and self.incumbent.cost <= solution.cost:
            return False
        self.incumbent = solution
        self.cutoff = cutoff(solution.cost, self._gap)
        return True
