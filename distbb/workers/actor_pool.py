"""The Ray actors of a run: starting them, hearing their replies, and replacing the lost."""

import itertools
import logging
import queue
import time
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any

import ray
import ray.cloudpickle
import ray.exceptions

from distbb.search.problem import Problem
from distbb.workers.actor import Actor
from distbb.workers.environment import FOR_ACTORS
from distbb.workers.instance import RayError

_FAILED_STARTS = 3
_LONGEST_PAUSE = 60

_log = logging.getLogger(__name__)


@dataclass(eq=False)
class Member:
    actor: Any
    name: str = ""
    host: str = ""
    preparing: bool = False
    pulse: int = 0
    asked_for_pulse: bool = False


_Handler = Callable[[Member, Any], None]


class ActorPool:
    """On a `private` instance the driver has prepared already, and set the environment.

    Elsewhere one actor on each host prepares before the others, which find its compiled code.
    """

    def __init__(
        self, problem: Problem, private: bool, on_loss: Callable[[str, str], None]
    ) -> None:
        self.members: set[Member] = set()
        self.ready: dict[str, Member] = {}
        self.arrivals: deque[Member] = deque()
        # Ray itself would hand out arrays read-only, for which numba compiles every kernel anew.
        self._problem = ray.put(ray.cloudpickle.dumps(problem))
        self._private = private
        self._on_loss = on_loss
        self._warm_hosts: set[str] = set()
        self._replies = queue.SimpleQueue[tuple[Member, _Handler, Future[Any]]]()
        self._numbers = itertools.count(1)
        self._failed_starts = 0
        self._next_hiring = 0.0

    def fill(self, size: int) -> None:
        """Ask for actors up to `size`. Those that the cluster has no room for wait until it has."""
        if time.monotonic() < self._next_hiring:
            return
        runtime_env = None if self._private else {"env_vars": FOR_ACTORS}
        remote: Any = Actor  # Ray's decorator has added `options`
        for _ in range(size - len(self.members)):
            actor = remote.options(scheduling_strategy="SPREAD", runtime_env=runtime_env).remote()
            self.members.add(member := Member(actor))
            self.expect(member, actor.host.remote(), self._on_host)

    def expect(self, member: Member, call: Any, handler: _Handler) -> None:
        # Unlike `ray.wait`, a callback costs the same however many calls are out.
        call.future().add_done_callback(lambda reply: self._replies.put((member, handler, reply)))

    def listen(self, wait: float) -> None:
        """Hand the replies that are there, or else the first within `wait` s, to their handlers."""
        try:
            self._handle(*self._replies.get(timeout=wait))
        except queue.Empty:
            return
        for _ in range(self._replies.qsize()):
            self._handle(*self._replies.get())

    def lose(self, member: Member, fault: str) -> None:
        self.members.remove(member)
        ray.kill(member.actor)
        if self.ready.pop(member.name, None):
            _log.warning("worker %s was lost: %s", member.name, fault)
            self._on_loss(member.name, fault)
            return
        self._failed_starts += 1
        if self._failed_starts >= _FAILED_STARTS and not any(m.host for m in self.members):
            raise RayError(f"no worker could be started: {fault}")
        _log.warning("a worker on %s did not start: %s", member.host or "some host", fault)
        self._next_hiring = time.monotonic() + min(self._failed_starts - 1, _LONGEST_PAUSE)
        self._prepare_those_who_may()

    def dismiss_all(self) -> None:
        for member in self.members:
            ray.kill(member.actor)

    def _handle(self, member: Member, handler: _Handler, reply: Future[Any]) -> None:
        if member not in self.members:
            return
        try:
            value = reply.result()
        except ray.exceptions.RayError as error:
            self.lose(member, _fault(error))
        else:
            handler(member, value)

    def _on_host(self, member: Member, host: str) -> None:
        member.name, member.host = f"{next(self._numbers)}@{host}", host
        self._prepare_those_who_may()

    def _prepare_those_who_may(self) -> None:
        taken = {member.host for member in self.members if member.preparing}
        for member in self.members:
            free = self._private or member.host in self._warm_hosts or member.host not in taken
            if member.host and not member.preparing and free:
                member.preparing = True
                taken.add(member.host)
                call = member.actor.prepare.remote(member.name, self._problem)
                self.expect(member, call, self._on_ready)

    def _on_ready(self, member: Member, _: None) -> None:
        self.ready[member.name] = member
        self.arrivals.append(member)
        self._warm_hosts.add(member.host)
        self._failed_starts = 0
        self._prepare_those_who_may()


def _fault(error: Exception) -> str:
    """Ray's own texts run to many lines, of which only a Python error's last one tells much."""
    lines = [line for line in str(error).splitlines() if line.strip()]
    raised = any(line.lstrip().startswith('File "') for line in lines)
    return (
        f"it failed with {lines[-1].strip()}" if raised else "it crashed, or was killed or cut off"
    )
