"""The loop around the master with Ray actors as workers."""

import logging
import math
import time
from typing import Self

import ray

from distbb.master import Master
from distbb.search.problem import Problem
from distbb.search.tasks import Outcome
from distbb.workers.actor_pool import ActorPool, Member
from distbb.workers.instance import RayError

_ROUNDS_EVERY = 0.5
_STRAGGLER_SECONDS = 5.0
_VACANT_SECONDS = 60.0

_log = logging.getLogger(__name__)


class RayRunner:
    """Keeps `size` actors at work, or one for each of the cluster's cores if that is None."""

    def __init__(
        self, master: Master, problem: Problem, size: int | None, patience: float, private: bool
    ) -> None:
        self._master = master
        self._roster = ActorPool(problem, private, self._on_loss)
        self._size = size
        self._patience = patience
        self._private = private
        self._last_rounds = -math.inf
        self._first_ready = math.inf
        self._last_staffed = time.monotonic()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._roster.dismiss_all()

    def muster(self) -> bool:
        """Bring actors up without giving them work. True once it is time to begin."""
        self._listen(0)
        if not self._roster.ready:
            return False
        self._first_ready = min(self._first_ready, time.monotonic())
        complete = len(self._roster.ready) == len(self._roster.members)
        return complete or time.monotonic() - self._first_ready > _STRAGGLER_SECONDS

    def step(self, wait: float) -> None:
        """Send out the master's orders, and bring it what comes back within `wait` seconds."""
        self._dispatch()
        self._listen(wait)
        self._dispatch()  # at once, or a worker would idle while the caller writes its result

    def _dispatch(self) -> None:
        master, roster = self._master, self._roster
        while roster.arrivals:
            if (name := roster.arrivals.popleft().name) in roster.ready:
                master.join(name)
        for name, task in master.assign(time.monotonic()):
            member = roster.ready[name]
            roster.expect(member, member.actor.run.remote(task), self._on_outcome)
        while master.recalls:
            name, lease = master.recalls.popleft()
            if name in roster.ready:
                roster.ready[name].actor.recall.remote(lease)

    def _listen(self, wait: float) -> None:
        now = time.monotonic()
        if now - self._last_rounds >= _ROUNDS_EVERY:
            if now - self._last_rounds > self._patience / 2 + _ROUNDS_EVERY:
                self._excuse_everyone(now)
            self._check_pulses(now)
            self._check_vacancy(now)
            self._roster.fill(self._size or int(ray.cluster_resources().get("CPU", 0)))
            self._last_rounds = now
        self._roster.listen(wait)

    def _excuse_everyone(self, now: float) -> None:
        """It is this process that was away, suspended or held up by a disk."""
        self._last_staffed = now
        for name in self._roster.ready:
            self._master.renew(name, now)

    def _check_pulses(self, now: float) -> None:
        roster = self._roster
        for name in self._master.silent(self._patience, now):
            roster.lose(roster.ready[name], f"it gave no sign of life for {self._patience:g} s")
        for name in self._master.silent(self._patience / 4, now):
            member = roster.ready[name]
            if not member.asked_for_pulse:
                member.asked_for_pulse = True
                roster.expect(member, member.actor.pulse.remote(), self._on_pulse)

    def _check_vacancy(self, now: float) -> None:
        """A cluster may yet gain hosts; a private instance will not recover."""
        if any(member.host for member in self._roster.members):
            self._last_staffed = now
        elif now - self._last_staffed > _VACANT_SECONDS:
            if self._private:
                raise RayError(f"Ray has provided no worker for {_VACANT_SECONDS:g} s")
            _log.warning("waiting for a free core in the Ray cluster")
            self._last_staffed = now

    def _on_outcome(self, member: Member, outcome: Outcome) -> None:
        self._master.receive(member.name, outcome, time.monotonic())

    def _on_pulse(self, member: Member, pulse: int) -> None:
        if pulse != member.pulse:
            self._master.renew(member.name, time.monotonic())
        member.pulse, member.asked_for_pulse = pulse, False

    def _on_loss(self, name: str, fault: str) -> None:
        self._master.leave(name, time.monotonic(), fault)
