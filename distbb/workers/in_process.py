"""The one worker that runs in this process."""

import math
import signal
import threading
import time

from distbb.master import Master
from distbb.search.problem import Problem
from distbb.workers.worker import Worker

_NAME = "local"
_PATIENCE = 1.0
"""The seconds that preparing gets after a signal. An exception within LLVM can crash it."""


class InProcessRunner:
    """The loop around the master with a single worker in this process."""

    def __init__(self, master: Master, problem: Problem) -> None:
        self.master = master
        self.problem = problem
        self._prepared = self._preparing = False
        self._worker: Worker | None = None

    def prepare(self) -> None:
        """Prepare the problem, unless that has been done."""
        if not self._prepared:
            self._preparing = True
            self.problem.prepare()
            self._prepared, self._preparing = True, False

    def step(self) -> None:
        """Carry out one task. The first step only gets ready."""
        if self._worker is None:
            self.prepare()
            self._worker = Worker(_NAME, self.problem)
            self.master.join(_NAME)
            return
        for (task,) in self.master.assign(time.monotonic()).values():
            self.master.receive(_NAME, self._worker.run(task), time.monotonic())

    def stop(self) -> None:
        """Ask the running task to end. Signal handlers call this."""
        if self._preparing:
            timer = threading.Timer(_PATIENCE, self._abandon_preparing)
            timer.daemon = True
            timer.start()
        if self._worker:
            self._worker.line.recall(math.inf)

    def _abandon_preparing(self) -> None:
        """Act as a second signal, as compiling may take a minute and there is nothing to save."""
        if self._preparing:
            signal.raise_signal(signal.SIGINT)

    def leave(self) -> None:
        """Take the worker off the master, as Ray's actors take over."""
        self.master.leave(_NAME, time.monotonic())
        self._worker = None
