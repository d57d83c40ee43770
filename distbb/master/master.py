"""The state machine: outcomes in, tasks out."""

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
    """Schedules any number of cases over any number of workers, one task for each at a time.

    Whoever drives it sends out what `assign` returns and what piles up in `recalls`, hands each
    outcome to `receive`, and collects `reports`.
    """

    def __init__(self, cases: Iterable[Case]) -> None:
        self.reports: deque[Report] = deque()
        self.recalls: deque[tuple[str, int]] = deque()
        """Workers and their leases whose tasks should stop early."""
        self._agenda = CaseQueue(cases)
        self._closing: dict[Case, float] = {}
        """Cases whose search has ended, with the time until which late tasks are waited for."""
        self._concluding: dict[Case, None] = {}
        self._seats: dict[str, WorkerState] = {}
        self._idle: dict[str, WorkerState] = {}
        self._lessons = LessonLog()
        self._numbers = itertools.count()

    @property
    def done(self) -> bool:
        return not (self._agenda or self._closing or self._concluding)

    @property
    def workers(self) -> int:
        return len(self._seats)

    def join(self, worker: str) -> None:
        self._seats[worker] = self._idle[worker] = WorkerState(worker)

    def leave(self, worker: str, now: float, fault: str | None = None) -> None:
        """A worker has gone, perhaps through a `fault`. Its lease goes back on the frontier."""
        seat = self._seats.pop(worker, None)
        if seat is None:
            return
        self._idle.pop(worker, None)
        lease, cases = seat.lease, list(seat.cases)
        for case in cases:
            seat.forget(case)
        if lease and lease.id in lease.case.leases:
            lease.case.take_back(lease, fault)
            if fault and isinstance(lease.job, Conclude):  # the verdict stands without one
                lease.case.conclusion = Conclusion(lease.job.infeasible, None)
            self._review(lease, now)
        for case in cases:
            self._agenda.orphan(case)

    def assign(self, now: float) -> list[tuple[str, Task]]:
        tasks = [self._conclude(case, now) for case in self._ready_to_conclude(now) if self._idle]
        while self._idle:
            seat = next(reversed(self._idle.values()))  # the last to come back is the warmest
            case = self._agenda.pick(seat)
            if case is None:
                break
            if case.stop():  # resumed from a checkpoint with nothing left to search
                self._close(case, now)
                return tasks + self.assign(now)
            idle = 0 if self._agenda.has_waiting else len(self._idle) - 1
            lease = case.lease(next(self._numbers), seat.worker, idle, now)
            tasks.append(self._send(lease, now))
        return tasks

    def receive(self, worker: str, outcome: Outcome, now: float) -> None:
        seat = self._seats.get(worker)
        if seat is None or seat.lease is None:
            return  # a late duplicate: its lease has gone to another worker
        lease, case = seat.lease, seat.lease.case
        if outcome.fingerprint and case.fingerprint not in (None, outcome.fingerprint):
            self._resolve_mismatch(seat, lease, now)
            return
        seat.lease = None
        self._idle[worker] = seat
        if case.policy.pool:
            self._lessons.extend(outcome.lessons)
        if lease.id in case.leases:
            tree = case.tree
            case.settle(lease, outcome, now)
            if case.tree is not tree:
                self._recall(x for x in case.leases.values() if tree.holds(x.id))
            self._review(lease, now)

    def renew(self, worker: str, now: float) -> None:
        """A worker has given a sign of life."""
        if worker in self._seats:
            self._seats[worker].heard = now

    def silent(self, seconds: float, now: float) -> list[str]:
        """The workers at a task that have given no sign of life for this long."""
        return [w for w, seat in self._seats.items() if seat.lease and now - seat.heard > seconds]

    def abandon(self) -> None:
        """End every case that has begun as it stands, without a conclusion."""
        for case in (*self._agenda.begun(), *self._closing, *self._concluding):
            self._finish(case)
        self._agenda = CaseQueue(())

    def _send(self, lease: Lease, now: float) -> tuple[str, Task]:
        return lease.worker, self._idle.pop(lease.worker).brief(lease, self._lessons, now)

    def _recall(self, leases: Iterable[Lease]) -> None:
        self.recalls.extend((lease.worker, lease.id) for lease in leases)

    def _review(self, lease: Lease, now: float) -> None:
        case = lease.case
        if isinstance(lease.job, Conclude):
            del self._concluding[case]
        if not case.stop():
            self._agenda.review(case)
        elif case not in self._concluding:
            self._close(case, now)

    def _close(self, case: Case, now: float) -> None:
        stop = case.stop()
        if case not in self._closing:
            self._agenda.remove(case)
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
            self._seats[worker].forget(case)
        self.reports.append(case.report())

    def _resolve_mismatch(self, seat: WorkerState, lease: Lease, now: float) -> None:
        """The worker reads nodes and cuts in another way than they were meant."""
        case = lease.case
        if case.confirmed:
            _log.warning(
                "worker %s is not used, as it reads the case unlike the others;"
                " install the same versions on every host",
                seat.worker,
            )
            self.leave(seat.worker, now)
            return
        # They came from a checkpoint of another release.
        case.take_back(lease, None)
        seat.forget(case)
        case.start_over()
        seat.lease = None
        self._idle[seat.worker] = seat
        self._review(lease, now)
