"""Recording what each step of a study's cases takes and yields, and playing that back."""

import pickle
import time
import warnings
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any, cast

from distbb.errors import InputWarning
from distbb.search.problem import Context, Data, Node, Problem, Searcher, Solution
from distbb.studies.outages.pairs import HardPair, Sweep
from distbb.workers.context import CaseContext

TapeKey = tuple[str, object]
"""The name of a nomination, and the part of its work if it has several cases."""


@dataclass
class RecordedStep:
    """The process time, effort and yield of one call to a searcher."""

    seconds: float = 0.0
    effort: float = 0.0
    solution: Solution | None = None
    lessons: Sequence[Data] = ()
    counts: Counter[str] = field(default_factory=Counter)


@dataclass
class Tape:
    """One case as a single worker has done it, with its nodes and dives in one line."""

    opening: float
    warnings: Sequence[str]
    """Their texts, without the name of the nomination's file."""
    steps: list[RecordedStep] = field(default_factory=list)
    closing: RecordedStep = field(default_factory=RecordedStep)
    conclusion: Data = None
    decided: bool = False

    @property
    def seconds(self) -> float:
        return self.opening + sum(step.seconds for step in (*self.steps, self.closing))


def key_of(case: Any) -> TapeKey:
    """Return the key of a case whose nomination is named `NUMBER-NAME`."""
    name = case.source.name.partition("-")[2]
    if isinstance(case, Sweep):
        return name, (case.intact is None, case.outages[0], len(case.outages))
    return name, case.outage if isinstance(case, HardPair) else None


@cache
def tapes_in(file: Path) -> dict[TapeKey, Tape]:
    """Return the tapes that a `Recorder` has saved. All workers of a process share them."""
    return cast(dict[TapeKey, Tape], pickle.loads(file.read_bytes()))


class Recorder:
    """A wrapper that records a problem's steps, for one worker that opens each case once."""

    def __init__(self, problem: Problem) -> None:
        self._tapes: dict[TapeKey, Tape] = {}
        self._problem = problem

    def prepare(self) -> None:
        self._problem.prepare()

    def open(self, case: Any, lessons: Sequence[Data], seed: int) -> Searcher:
        started = time.process_time()
        with warnings.catch_warnings(record=True) as caught:
            searcher = self._problem.open(case, lessons, seed)
        texts = [str(warning.message).removeprefix(case.source.origin) for warning in caught]
        self._tapes[key_of(case)] = tape = Tape(time.process_time() - started, texts)
        return _Recording(searcher, tape)

    def save(self, file: Path) -> None:
        file.write_bytes(pickle.dumps(self._tapes))


class _Recording:
    def __init__(self, searcher: Searcher, tape: Tape) -> None:
        self.fingerprint = searcher.fingerprint
        self._searcher, self._tape = searcher, tape

    def expand(self, node: Node, context: Context) -> Sequence[Node]:
        with _timed(context) as step:
            self._tape.steps.append(step)
            return self._searcher.expand(node, context)

    def dive(self, number: int, context: Context) -> bool:
        with _timed(context) as step:
            self._tape.steps.append(step)
            return self._searcher.dive(number, context)

    def conclude(self, infeasible: bool, context: Context) -> Data:
        tape = self._tape
        with _timed(context) as tape.closing:
            tape.conclusion = self._searcher.conclude(infeasible, context)
        tape.decided = infeasible or context.incumbent is not None
        return tape.conclusion


@contextmanager
def _timed(context: Context) -> Iterator[RecordedStep]:
    outcome, step = cast(CaseContext, context).outcome, RecordedStep()
    effort, lessons, counts = outcome.effort, len(outcome.lessons), outcome.counts.copy()
    started, incumbent = time.process_time(), context.incumbent
    yield step
    step.seconds, step.effort = time.process_time() - started, outcome.effort - effort
    step.lessons, step.counts = outcome.lessons[lessons:], outcome.counts - counts
    step.solution = None if context.incumbent is incumbent else context.incumbent


class Player:
    """A problem that answers each case from its tape, at once.

    The seconds go to the worker's `Line.effort`, from which a virtual cluster takes the time.
    """

    def __init__(self, file: Path) -> None:
        self._file = file

    def prepare(self) -> None:
        tapes_in(self._file)

    def open(self, case: Any, lessons: Sequence[Data], seed: int) -> Searcher:
        tape = tapes_in(self._file)[key_of(case)]
        for text in tape.warnings:
            warnings.warn(case.source.origin + text, InputWarning, stacklevel=1)
        return _Playback(tape)


class _Playback:
    """A searcher whose tree is a line of the tape's steps, so that no second worker can help."""

    fingerprint = "tape"

    def __init__(self, tape: Tape) -> None:
        self._tape, self._unpaid = tape, tape.opening

    def expand(self, node: Node, context: Context) -> Sequence[Node]:
        steps = self._tape.steps
        if node.depth < len(steps):
            self._play(steps[node.depth], context)
        if node.depth + 1 < len(steps):
            return [Node(depth=node.depth + 1)]
        if not self._tape.decided:
            context.give_up(node, "the recorded search has ended here")
        return []

    def dive(self, number: int, context: Context) -> bool:
        return False

    def conclude(self, infeasible: bool, context: Context) -> Data:
        self._play(self._tape.closing, context)
        return self._tape.conclusion

    def _play(self, step: RecordedStep, context: Context) -> None:
        seconds, self._unpaid = self._unpaid + step.seconds, 0.0
        context.spend(seconds)
        outcome = cast(CaseContext, context).outcome
        outcome.effort += step.effort - seconds  # budgets go by the effort as it was
        outcome.lessons += step.lessons
        outcome.counts += step.counts
        if step.solution:
            context.submit(step.solution)
