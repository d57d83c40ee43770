"""A worker: the same in this process and inside a Ray actor."""

import time
import traceback
import warnings
from collections import deque

from distbb.errors import InputError, InputWarning
from distbb.search.problem import Data, Problem
from distbb.search.tasks import LESSONS_KEPT, Opening, Outcome, SearchError, Subtree, Task
from distbb.workers.context import CaseContext, Switch
from distbb.workers.jobs import Desk


class Worker:
    def __init__(self, name: str, problem: Problem) -> None:
        self.name = name
        self.switch = Switch()
        self._problem = problem
        self._desks: dict[int, Desk] = {}
        self._lessons: deque[Data] = deque(maxlen=LESSONS_KEPT)

    def run(self, task: Task) -> Outcome:
        """Whatever goes wrong in the problem's code ends its case, and only that."""
        outcome = Outcome()
        if isinstance(task.job, Subtree):
            outcome.leaves = list(task.job.leaves)  # they stand until the search replaces them
        try:
            self._run(task, outcome)
        except InputError as error:
            outcome.error = InputError(str(error))
        except Exception as error:
            outcome.error = SearchError(f"on {self.name}:\n{traceback.format_exc().rstrip()}")
            outcome.error.__cause__ = error
        return outcome

    def _run(self, task: Task, outcome: Outcome) -> None:
        started = time.monotonic()
        for case in task.forget:
            self._desks.pop(case, None)
        self._lessons.extend(task.lessons)
        if task.opening:
            self._desks[task.case] = self._open(task.opening, outcome)
        desk = self._desks[task.case]
        outcome.fingerprint = desk.fingerprint
        if desk.fingerprint is None or task.fingerprint in (None, desk.fingerprint):
            desk.context.begin(task, outcome, started)
            desk.carry_out(task.job)

    def _open(self, opening: Opening, outcome: Outcome) -> Desk:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", InputWarning)
            searcher = self._problem.open(opening.case, tuple(self._lessons), opening.seed)
        outcome.warnings = [str(warning.message) for warning in caught]
        return Desk(searcher, CaseContext(self.name, opening.gap, self.switch))
