"""Recording how long each step of a real search takes, and playing that back as a problem."""

import itertools
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, cast

from distbb.search.problem import Context, Data, Node, Problem, Searcher, Solution
from distbb.workers.context import CaseContext


@dataclass
class RecordedStep:
    """The time, effort and yield of one call to a searcher."""

    seconds: float = 0.0
    effort: float = 0.0
    cost: float | None = None
    """The cost of the solution that it found, if any."""
    children: Sequence[Node] = ()


@dataclass
class Tape:
    """The recorded steps of one case with one tree, so without restarts.

    Nodes are known by number, and the root by None.
    """

    opening: float = 0.0
    nodes: dict[int | None, RecordedStep] = field(default_factory=dict)
    dives: dict[int, RecordedStep] = field(default_factory=dict)
    conclusion: RecordedStep = field(default_factory=RecordedStep)


class Recorder:
    """A wrapper that records a problem's steps, for one worker that opens each case once."""

    def __init__(self, problem: Problem) -> None:
        self.tapes: list[Tape] = []
        self._problem = problem

    def prepare(self) -> None:
        self._problem.prepare()

    def open(self, case: Any, lessons: Sequence[Data], seed: int) -> Searcher:
        started = time.process_time()
        searcher = self._problem.open(case, lessons, seed)
        self.tapes.append(Tape(time.process_time() - started))
        return _Recording(searcher, self.tapes[-1])


class _Recording:
    def __init__(self, searcher: Searcher, tape: Tape) -> None:
        self.fingerprint = searcher.fingerprint
        self._searcher = searcher
        self._tape = tape
        self._numbers = itertools.count()

    def expand(self, node: Node, context: Context) -> Sequence[Node]:
        number, state = node.state or (None, None)
        with _timed(context) as step:
            children = self._searcher.expand(replace(node, state=state), context)
        children = [replace(child, state=(next(self._numbers), child.state)) for child in children]
        step.children = [Node(child.state[0], child.bound, child.depth) for child in children]
        self._tape.nodes[number] = step
        return children

    def dive(self, number: int, context: Context) -> bool:
        with _timed(context) as self._tape.dives[number]:
            return self._searcher.dive(number, context)

    def conclude(self, infeasible: bool, context: Context) -> Data:
        with _timed(context) as self._tape.conclusion:
            return self._searcher.conclude(infeasible, context)


@contextmanager
def _timed(context: Context) -> Iterator[RecordedStep]:
    outcome, step = cast(CaseContext, context).outcome, RecordedStep()
    started, effort, incumbent = time.process_time(), outcome.effort, context.incumbent
    yield step
    step.seconds, step.effort = time.process_time() - started, outcome.effort - effort
    if context.incumbent and context.incumbent is not incumbent:
        step.cost = context.incumbent.cost


class Player:
    """A problem whose cases are tapes. Instead of taking time, it adds to `seconds`."""

    def __init__(self) -> None:
        self.seconds = 0.0

    def prepare(self) -> None:
        """Do nothing, as tapes need no preparation."""

    def open(self, case: Tape, lessons: Sequence[Data], seed: int) -> Searcher:
        self.seconds += case.opening
        return _Playback(self, case)


class _Playback:
    fingerprint = "tape"

    def __init__(self, player: Player, tape: Tape) -> None:
        self._player = player
        self._tape = tape

    def expand(self, node: Node, context: Context) -> Sequence[Node]:
        """Replay a node. One that was never expanded is a leaf as slow as the last that was."""
        step = self._tape.nodes.get(node.state)
        if step is None:
            last = next(reversed(self._tape.nodes.values()), RecordedStep())
            step = RecordedStep(last.seconds, last.effort)
        return self._play(step, context)

    def dive(self, number: int, context: Context) -> bool:
        self._play(self._tape.dives.get(number, RecordedStep()), context)
        return number < len(self._tape.dives)

    def conclude(self, infeasible: bool, context: Context) -> Data:
        self._play(self._tape.conclusion, context)
        return None

    def _play(self, step: RecordedStep, context: Context) -> Sequence[Node]:
        self._player.seconds += step.seconds
        context.spend(step.effort)
        if step.cost is not None:
            context.submit(Solution(step.cost, None))
        return step.children
