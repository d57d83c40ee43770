"""The real master and the real workers' code on a simulated clock, fed with recorded times."""

import heapq
import math
import time
from collections.abc import Sequence
from typing import NamedTuple

from distbb import Settings
from distbb.master import Case, Master
from distbb.search.tasks import Outcome
from distbb.workers.run import Workers
from distbb.workers.worker import Worker
from drills.tapes import Player, Tape


class Overheads(NamedTuple):
    """The seconds that a run loses outside the master and the problem."""

    per_task: float = 0.0
    """The time for which the driver is busy with Ray."""
    per_case: float = 0.0
    """The time for which the driver is busy with files."""
    round_trip: float = 0.0
    """The time for which the worker waits for the network."""


class Simulated(NamedTuple):
    """The length of a simulated run, and the load on its master."""

    seconds: float
    outcomes: int
    master_seconds: float
    """The master's processor time, which is measured and not simulated."""


def simulate(tapes: Sequence[Tape], workers: int, overheads: Overheads) -> Simulated:
    """Play the tapes on this many simulated workers.

    Tasks that are recalled run to their end, which errs on the slow side.
    """
    settings, player = Settings(time_limit=math.inf), Player()
    master = Master(Case("", tape, settings) for tape in tapes)
    by_name = {str(i): Worker(str(i), player) for i in range(workers)}
    for name in by_name:
        master.join(name)
    arrivals: list[tuple[float, str, Outcome]] = []
    now, busy, outcomes = 0.0, 0.0, 0
    while not master.done:
        started = time.process_time()
        if arrivals:
            arrival, name, outcome = heapq.heappop(arrivals)
            now, outcomes = max(now, arrival), outcomes + 1
            master.receive(name, outcome, now)
        tasks = master.assign(now)
        spent = time.process_time() - started
        now, busy = now + spent, busy + spent
        for name, task in tasks:
            now, player.seconds = now + overheads.per_task, 0.0
            outcome = by_name[name].run(task)
            heapq.heappush(arrivals, (now + overheads.round_trip + player.seconds, name, outcome))
        now += overheads.per_case * len(master.reports)
        master.reports.clear()
    return Simulated(now, outcomes, busy)


def measure_ray(tasks: int = 3000) -> Overheads:
    """Measure Ray's overheads by sending empty tasks to two real actors."""
    settings = Settings(workers=2)
    master = Master(Case("", Tape(), settings) for _ in range(tasks))
    marks: list[tuple[int, float, float]] = []

    def watch() -> None:
        if master.reports:
            marks.append((len(master.reports), time.process_time(), time.perf_counter()))

    with Workers(settings.worker_options) as workers:
        workers.run(master, Player(), watch)
    count, driver, wall = (b - a for a, b in zip(marks[len(marks) // 10], marks[-1], strict=True))
    return Overheads(per_task=driver / count, round_trip=2 * wall / count)


def efficiency_table(tapes: Sequence[Tape], sizes: Sequence[int], overheads: Overheads) -> str:
    """Tabulate the simulated speed-up for each number of workers in `sizes`."""
    alone = simulate(tapes, 1, Overheads(per_case=overheads.per_case)).seconds
    lines = [
        "| workers | simulated s | speed-up | efficiency | outcomes | master's outcomes per s |",
        "|---|---|---|---|---|---|",
        f"| 1 | {alone:.1f} | 1.0 | 100% | | |",
    ]
    for size in sizes:
        seconds, outcomes, busy = simulate(tapes, size, overheads)
        lines.append(
            f"| {size} | {seconds:.1f} | {alone / seconds:.1f} | {alone / seconds / size:.0%}"
            f" | {outcomes} | {outcomes / busy:,.0f} |"
        )
    return "\n".join(lines)
