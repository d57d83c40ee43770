"""The loop around the master with one worker, in this process."""

import math
import time
from collections.abc import Callable

from distbb.master import Master
from distbb.search.problem import Problem
from distbb.workers.interruption import Interruption
from distbb.workers.worker import Worker


def run_in_process(
    master: Master,
    problem: Problem,
    watch: Callable[[], None],
    interruption: Interruption,
    until: Callable[[], bool] = lambda: False,
) -> None:
    worker = Worker("local", problem)
    interruption.on_request = lambda: setattr(worker.switch, "stop_up_to", math.inf)
    master.join(worker.name)
    while not (master.done or interruption.requested or until()):
        for _, task in master.assign(time.monotonic()):
            master.receive(worker.name, worker.run(task), time.monotonic())
        watch()
    master.leave(worker.name, time.monotonic())
