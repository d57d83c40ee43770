"""Running a master's cases to their end: in this process, on Ray, or first one, then the other."""

import logging
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import NamedTuple

from distbb.master import Master
from distbb.search.problem import Problem
from distbb.workers.in_process import InProcessRunner
from distbb.workers.instance import PrivateInstance, RayError
from distbb.workers.interruption import catching_signals

ALONE_SECONDS = 3.0
"""By default Ray is started only for a run that takes longer than this."""
_WAIT = 0.1

_log = logging.getLogger(__name__)


class WorkerOptions(NamedTuple):
    workers: int | None
    address: str | None
    patience: float
    instance: PrivateInstance | None = None
    """Started already, by `head_start`."""

    @property
    def is_private(self) -> bool:
        """There is no cluster to use: none is named, and this process has joined none."""
        return not (self.address or _joined())


@contextmanager
def head_start(worker_options: WorkerOptions) -> Iterator[WorkerOptions]:
    """Let a private instance that is sure to be needed come up while the caller reads its input."""
    if worker_options.is_private and worker_options.workers and worker_options.workers > 1:
        with PrivateInstance(worker_options.workers) as instance:
            yield worker_options._replace(instance=instance)
    else:
        yield worker_options


def run(
    master: Master, problem: Problem, worker_options: WorkerOptions, watch: Callable[[], None]
) -> bool:
    """Call `watch` after every step. Returns False if a signal has cut the run short."""
    local = InProcessRunner(master, problem)
    with catching_signals(local.stop) as interrupted, ExitStack() as stack:
        steps = _steps(local, worker_options, stack)
        while not (master.done or interrupted.is_set()):
            next(steps)()
            watch()
    return not interrupted.is_set()


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _joined() -> bool:
    return "ray" in sys.modules and sys.modules["ray"].is_initialized()


_Steps = Iterator[Callable[[], None]]
"""An endless series of short steps, between any two of which the run can end."""


def _steps(local: InProcessRunner, worker_options: WorkerOptions, stack: ExitStack) -> _Steps:
    if worker_options.address or (worker_options.workers or 1) > 1:
        yield from _on_ray(local, worker_options, stack, meanwhile=lambda: time.sleep(_WAIT / 5))
    if worker_options.workers is None and cores() > 1:
        yield local.prepare
        until = time.monotonic() + ALONE_SECONDS
        while time.monotonic() < until:
            yield local.step
        try:
            yield from _on_ray(local, worker_options, stack, meanwhile=local.step)
        except RayError as error:
            _log.warning("going on with one worker, as %s", error)
    while True:
        yield local.step


def _on_ray(
    local: InProcessRunner,
    worker_options: WorkerOptions,
    stack: ExitStack,
    meanwhile: Callable[[], None],
) -> _Steps:
    """A Ray session that this process has joined already is used, and left as it is."""
    workers, address, patience, instance = worker_options
    private = worker_options.is_private
    environment: dict[str, str] = {}
    if private:
        workers = workers or cores()
        instance = instance or stack.enter_context(PrivateInstance(workers))
        yield local.prepare  # on a cold machine this compiles once, for all the actors
        while not (address := instance.address()):
            yield meanwhile
        environment = instance.environment

    from distbb.workers.connection import connected
    from distbb.workers.ray_runner import RayRunner

    if address and not _joined():
        stack.enter_context(connected(address, environment))
    crew = stack.enter_context(RayRunner(local.master, local.problem, workers, patience, private))
    while not crew.muster():
        yield meanwhile
    yield local.leave
    while True:
        yield lambda: crew.step(_WAIT)
