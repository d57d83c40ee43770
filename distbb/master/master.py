"""The master's state machine, which takes in outcomes and hands out tasks."""

import itertools
import logging
from collections import deque
from collections.abc import Iterable

from distbb.master.case import Case, Lease
from distbb.master.case_queue import CaseQueue
from distbb.master.worker_state import LessonLog, WorkerState
from distbb.search.report import Report, Stop
from distbb.search.tasks import GRACE, Conclude, Conclusion, Outcome, Task

_log = logging.getLogger(__name__)


class Master:
    """The scheduler of any number of cases over any number of workers, one task for each.

    Whoever drives it sends out what `assign` returns and what piles up in `recalls`, hands each
    outcome to `receive`, and collects `reports`.
    """

    def __init__(self, cases: Iterable[Case]) -> None:
        self.reports: deque[Report] = deque()
        self.recalls: deque[tuple[str, int]] = deque()
        """The tasks that should stop early, as workers with their leases."""
        self._queue = CaseQueue(cases)
        self._closing: dict[Case, float] = {}
        """Cases whose search has ended, with the time until which late tasks are waited for."""
        self._concluding: dict[Case, None] = {}
        self._workers: dict[str, WorkerState] = {}
        self._idle: dict[str, WorkerState] = {}
        self._lessons = LessonLog()
        self._numbers = itertools.count()

    @property
    def done(self) -> bool:
        return not (self._queue or self._closing or self._concluding)

    @property
    def workers(self) -> int:
        return len(self._workers)

    def add(self, cases: Iterable[Case]) -> None:
        """Take on more cases, such as those that a report has called for."""
        self._queue.add(cases)

    def resume(self, case: Case) -> None:
        """Search a case that is new or was paused, until it ends or is paused."""
        self._queue.park(case)

    def pause(self, case: Case) -> None:
        """Hand out no more of a case's work. What its running tasks bring still counts."""
        self._queue.remove(case)

    def join(self, worker: str) -> None:
        """Add an idle worker."""
        self._workers[worker] = self._idle[worker] = WorkerState(worker)

    def leave(self, worker: str, now: float, fault: str | None = None) -> None:
        """Remove a worker, perhaps lost through a `fault`, and take its lease back."""
        state = self._workers.pop(worker, None)
        if state is None:
            return
        self._idle.pop(worker, None)
        lease, cases = state.lease, list(state.cases)
        for case in cases:
            state.forget(case)
        if lease and lease.id in lease.case.leases:
            lease.case.take_back(lease, fault)
            if fault and isinstance(lease.job, Conclude):  # the verdict stands without one
                lease.case.conclusion = Conclusion(lease.job.infeasible, None)
            self._review(lease, now)
        for case in cases:
            self._queue.requeue(case)

    def assign(self, now: float) -> list[tuple[str, Task]]:
        """Return a task for each idle worker that there is work for."""
        tasks = [self._conclude(case, now) for case in self._ready_to_conclude(now) if self._idle]
        while self._idle:
            state = next(reversed(self._idle.values()))  # the last to come back is the warmest
            case = self._queue.pick(state)
            if case is None:
                break
            if case.stop():  # resumed from a checkpoint with nothing left to search
                self._close(case, now)
                return tasks + self.assign(now)
            idle = 0 if self._queue.has_waiting else len(self._idle) - 1
            lease = case.lease(next(self._numbers), state.worker, idle, now)
            tasks.append(self._send(lease, now))
        return tasks

    def receive(self, worker: str, outcome: Outcome, now: float) -> None:
        """Take in the outcome of a worker's task, which leaves the worker idle."""
        state = self._workers.get(worker)
        if state is None or state.lease is None:
            return  # a late duplicate: its lease has gone to another worker
        lease, case = state.lease, state.lease.case
        if outcome.fingerprint and case.fingerprint not in (None, outcome.fingerprint):
            self._resolve_mismatch(state, lease, now)
            return
        state.lease = None
        self._idle[worker] = state
        if case.policy.pool:
            self._lessons.extend(outcome.lessons)
        if lease.id in case.leases:
            tree = case.tree
            case.settle(lease, outcome, now)
            if case.tree is not tree:
                self._recall(x for x in case.leases.values() if tree.holds(x.id))
            self._review(lease, now)

    def renew(self, worker: str, now: float) -> None:
        """Note that a worker has given a sign of life."""
        if worker in self._workers:
            self._workers[worker].heard = now

    def silent(self, seconds: float, now: float) -> list[str]:
        """Return the busy workers that have given no sign of life for `seconds`."""
        return [
            w for w, state in self._workers.items() if state.lease and now - state.heard > seconds
        ]

    def abandon(self) -> None:
        """End every case that has begun as it stands, without a conclusion."""
        for case in (*self._queue.begun(), *self._closing, *self._concluding):
            self._finish(case)
        self._queue = CaseQueue(())

    def _send(self, lease: Lease, now: float) -> tuple[str, Task]:
        return lease.worker, self._idle.pop(lease.worker).make_task(lease, self._lessons, now)

    def _recall(self, leases: Iterable[Lease]) -> None:
        self.recalls.extend((lease.worker, lease.id) for lease in leases)

    def _review(self, lease: Lease, now: float) -> None:
        case = lease.case
        if isinstance(lease.job, Conclude):
            del self._concluding[case]
        if not case.stop():
            self._queue.review(case)
        elif case not in self._concluding:
            self._close(case, now)

    def _close(self, case: Case, now: float) -> None:
        stop = case.stop()
        if case not in self._closing:
            self._queue.remove(case)
            case.dives.useful = False
            self._recall(case.leases.values())
            self._closing[case] = now + GRACE
        if stop is Stop.SOLVED:
            self._closing[case] = now  # what the other tasks bring cannot matter
        kills_on_opening = stop is Stop.GAVE_UP and not case.confirmed
        if case.is_concluded or case.error or kills_on_opening:
            self._finish(case)

    def _ready_to_conclude(self, now: float) -> list[Case]:
        return [case for case, until in self._closing.items() if not case.leases or now >= until]

    def _conclude(self, case: Case, now: float) -> tuple[str, Task]:
        del self._closing[case]
        self._concluding[case] = None
        worker = next((w for w in case.holders if w in self._idle), next(iter(self._idle)))
        return self._send(case.lease_conclusion(next(self._numbers), worker, now), now)

    def _finish(self, case: Case) -> None:
        self._closing.pop(case, None)
        self._concluding.pop(case, None)
        case.leases.clear()
        for worker in list(case.holders):
            self._workers[worker].forget(case)
        self.reports.append(case.report())

    def _resolve_mismatch(self, state: WorkerState, lease: Lease, now: float) -> None:
        """Deal with a worker whose fingerprint is not that of the case's nodes and cuts."""
        case = lease.case
        if case.confirmed:
            _log.warning(
                "worker %s is not used, as it reads the case unlike the others;"
                " install the same versions on every host",
                state.worker,
            )
            self.leave(state.worker, now)
            return
        # They came from a checkpoint of another release.
        case.take_back(lease, None)
        state.forget(case)
        case.start_over()
        state.lease = None
        self._idle[state.worker] = state
        self._review(lease, now)
