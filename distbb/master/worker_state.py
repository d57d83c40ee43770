"""The master's picture of one worker: what it is doing, and what it has been told."""

import math
from collections import deque
from itertools import islice

from distbb.master.case import Case, Lease
from distbb.search.problem import Data
from distbb.search.tasks import LESSONS_KEPT, Opening, Task

CASES_HELD = 6
"""Searchers are large, so a worker that has met many hard cases drops the oldest."""


class LessonLog:
    """The latest lessons of a batch."""

    def __init__(self) -> None:
        self.total = 0
        self._latest: deque[Data] = deque(maxlen=LESSONS_KEPT)

    def extend(self, lessons: list[Data]) -> None:
        self.total += len(lessons)
        self._latest.extend(lessons)

    def since(self, total: int) -> tuple[Data, ...]:
        return tuple(islice(reversed(self._latest), self.total - total))[::-1]


class WorkerState:
    def __init__(self, worker: str) -> None:
        self.worker = worker
        self.lease: Lease | None = None
        self.heard = 0.0
        """When it last gave a sign of life."""
        self.cases: dict[Case, int] = {}
        """The cases it holds, the latest last, with the numbers it knows them by."""
        self._to_forget: list[int] = []
        self._hints_told: dict[Case, int] = {}
        self._lessons_told = 0

    @property
    def latest_case(self) -> Case | None:
        return next(reversed(self.cases), None)

    def brief(self, lease: Lease, lessons: LessonLog, now: float) -> Task:
        """Take on a lease, and put into its task all that is new to this worker."""
        self.lease, self.heard = lease, now
        case = lease.case
        known_cost = case.holders.get(self.worker, math.inf)
        opening = None
        if case not in self.cases:
            opening = Opening(case.content, case.policy.seed, case.policy.gap)
        self.cases[case] = self.cases.pop(case, lease.id)
        case.holders[self.worker] = case.cost
        if len(self.cases) > CASES_HELD:
            self.forget(next(iter(self.cases)))
        task = Task(
            lease=lease.id,
            case=self.cases[case],
            job=lease.job,
            seconds_left=case.seconds_left,
            bound=case.bound,
            fingerprint=case.fingerprint,
            opening=opening,
            incumbent=case.incumbent if case.cost < known_cost else None,
            cuts=case.pool.update_for(self.worker),
            hints=self._new_hints(case),
            lessons=lessons.since(self._lessons_told),
            forget=tuple(self._to_forget),
        )
        self._lessons_told = lessons.total
        self._to_forget.clear()
        return task

    def forget(self, case: Case) -> None:
        self._to_forget.append(self.cases.pop(case))
        del case.holders[self.worker]
        self._hints_told.pop(case, None)
        case.pool.forget(self.worker)

    def _new_hints(self, case: Case) -> tuple[Data, ...]:
        """A searcher that is new has not heard its own worker's either."""
        told, self._hints_told[case] = self._hints_told.get(case), len(case.hints)
        return tuple(hint for by, hint in case.hints[told:] if told is None or by != self.worker)
