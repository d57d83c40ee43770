"""Running a master's cases to their end."""

from collections.abc import Callable

from distbb.master import Master
from distbb.search.problem import Problem
from distbb.workers.interruption import catching_signals
from distbb.workers.local import run_in_process


def run(master: Master, problem: Problem, watch: Callable[[], None]) -> bool:
    """Call `watch` after every step. Returns False if a signal cut the run short."""
    problem.prepare()
    with catching_signals() as interruption:
        run_in_process(master, problem, watch, interruption)
        master.abandon()
        watch()
    return not interruption.requested
