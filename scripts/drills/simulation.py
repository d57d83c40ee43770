"""The real master and the real workers' code on a simulated clock, fed with recorded times."""

import heapq
import math
import time
from collections.abc import Sequence
from typing import NamedTuple

from distbb import Settings
from distbb.master import Case, Master
from distbb.search.tasks import Outcome
from distbb.workers.run import run
from distbb.workers.worker import Worker
from drills.tapes import Player, Tape


class Overheads(NamedTuple):
    """Seconds that a run loses outside the master and the problem."""

    per_task: float = 0.0
    """The driver is busy with Ray."""
    per_case: float = 0.0
    """The driver is busy with files."""
    round_trip: float = 0.0
    """The worker waits for the network."""


class Simulated(NamedTuple):
    seconds: float
    outcomes: int
    master_seconds: float
    """Measured, not simulated."""


def simulate(tapes: Sequence[Tape], workers: int, overheads: Overheads) -> Simulated:
    """Tasks that are recalled run to their end, which errs on the slow side."""
    settings, player = Settings(time_limit=math.inf, stall_restarts=False), Player()
    master = Master(Case("", tape, settings) for tape in tapes)
    crew = {str(i): Worker(str(i), player) for i in range(workers)}
    for name in crew:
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
            outcome = crew[name].run(task)
            heapq.heappush(arrivals, (now + overheads.round_trip + player.seconds, name, outcome))
        now += overheads.per_case * len(master.reports)
        master.reports.clear()
    return Simulated(now, outcomes, busy)


def measure_ray(tasks: int = 3000) -> Overheads:
    """Send empty tasks to two real actors."""
    settings = Settings(workers=2)
    master = Master(Case("", Tape(), settings) for _ in range(tasks))
    marks: list[tuple[int, float, float]] = []

    def watch() -> None:
        if master.reports:
            marks.append((len(master.reports), time.process_time(), time.perf_counter()))

    run(master, Player(), settings.worker_options, watch)
    count, driver, wall = (b - a for a, b in zip(marks[len(marks) // 10], marks[-1], strict=True))
    return Overheads(per_task=driver / count, round_trip=2 * wall / count)


def efficiency_table(tapes: Sequence[Tape], sizes: Sequence[int], overheads: Overheads) -> str:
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
