"""A worker's line to the master while a task runs."""

import math
import queue
import time
from collections import deque

from distbb.search.tasks import Bulletin, News


class Line:
    """The means by which another thread or a signal handler talks to a running task."""

    def __init__(self) -> None:
        self.stop_up_to = -1.0
        """The latest lease whose task should stop."""
        self.heartbeat = 0
        self.effort = 0.0
        """All that the worker has spent. A simulation takes its clock from this."""
        self.inbox: deque[News] = deque()
        self.outbox = queue.SimpleQueue[Bulletin]()

    @property
    def run_ends(self) -> bool:
        """Whether all tasks have been asked to stop, as after a signal."""
        return self.stop_up_to == math.inf

    def now(self) -> float:
        return time.monotonic()

    def post(self, bulletin: Bulletin) -> None:
        self.outbox.put(bulletin)

    def recall(self, lease: float) -> None:
        """Ask the task with this lease, and any earlier one, to stop."""
        self.stop_up_to = max(self.stop_up_to, lease)
