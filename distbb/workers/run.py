"""Running a master's cases to their end: in this process, on Ray, or first one, then the other."""

import logging
import os
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from typing import NamedTuple, Self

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
    """The settings that say where tasks run. `Settings` explains each."""

    workers: int | None
    address: str | None
    patience: float


_Steps = Iterator[Callable[[], None]]
"""An endless series of short steps, between any two of which the run can end."""


class Workers:
    """The workers of one run, and the owner of its private Ray instance.

    An instance that is sure to be needed starts on entering, so that it comes up while the caller
    reads its input. A Ray session that this process has joined already is used, and left as it is.
    """

    def __init__(self, options: WorkerOptions) -> None:
        self._options = options
        self._stack = ExitStack()
        self._instance: PrivateInstance | None = None

    def __enter__(self) -> Self:
        if self._ray_from_the_start and self._is_private:
            self._private_instance()
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def run(self, master: Master, problem: Problem, watch: Callable[[], None]) -> bool:
        """Run the master's cases to their end, calling `watch` after every step.

        Returns False if a signal has cut the run short.
        """
        local = InProcessRunner(master, problem)
        # Ray ends while signals are still caught, so that a late one cannot cost the result.
        with catching_signals(local.stop) as interrupted, self._stack:
            steps = self._steps(local)
            while not (master.done or interrupted.is_set()):
                next(steps)()
                watch()
        return not interrupted.is_set()

    @property
    def _ray_from_the_start(self) -> bool:
        return bool(self._options.address) or (self._options.workers or 1) > 1

    @property
    def _is_private(self) -> bool:
        """Whether there is no cluster to use: none is named, and this process has joined none."""
        return not (self._options.address or _joined())

    def _private_instance(self) -> PrivateInstance:
        if self._instance is None:
            cpus = self._options.workers or cores()
            self._instance = self._stack.enter_context(PrivateInstance(cpus))
        return self._instance

    def _steps(self, local: InProcessRunner) -> _Steps:
        if self._ray_from_the_start:
            yield from self._steps_on_ray(local, meanwhile=lambda: time.sleep(_WAIT / 5))
        if self._options.workers is None and cores() > 1:
            yield local.prepare
            until = time.monotonic() + ALONE_SECONDS
            while time.monotonic() < until:
                yield local.step
            try:
                yield from self._steps_on_ray(local, meanwhile=local.step)
            except RayError as error:
                _log.warning("going on with one worker, as %s", error)
        while True:
            yield local.step

    def _steps_on_ray(self, local: InProcessRunner, meanwhile: Callable[[], None]) -> _Steps:
        size, address, patience = self._options
        environment: dict[str, str] = {}
        if private := self._is_private:
            instance = self._private_instance()
            yield local.prepare  # on a cold machine this compiles once, for all the actors
            while not (address := instance.address()):
                yield meanwhile
            size, environment = instance.cpus, instance.environment

        # These load Ray, which a short run never needs.
        from distbb.workers.connection import connected
        from distbb.workers.ray_runner import RayRunner

        if address and not _joined():
            self._stack.enter_context(connected(address, environment))
        runner = RayRunner(local.master, local.problem, size, patience, private)
        self._stack.enter_context(runner)
        while not runner.start_actors():
            yield meanwhile
        yield local.leave
        while True:
            yield lambda: runner.step(_WAIT)


def cores() -> int:
    """Return the number of cores that this process may use."""
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _joined() -> bool:
    return "ray" in sys.modules and sys.modules["ray"].is_initialized()
