"""Timed processes, and jobs that each keep to their own cores."""

import contextlib
import os
import select
import signal
import subprocess
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

from distbb.errors import InputError

SCRIPTS = Path(__file__).resolve().parents[1]
DISTBB = (sys.executable, "-m", "distbb")
GRACE = 20.0
"""The seconds that a process gets to end after it has been asked to."""

_stopping = threading.Event()


class Usage(NamedTuple):
    """The exit status, time and memory of a process that has ended."""

    status: int
    seconds: float
    megabytes: float
    """The peak resident memory of the largest process."""


class PinnedJob(NamedTuple):
    """A piece of work, with the number of cores that it gets to itself."""

    cores: int
    run: Callable[[], None]


def module(name: str) -> tuple[str, ...]:
    """Return the command that runs a module of this package."""
    return sys.executable, "-m", f"{__package__}.{name}"


def measure(command: Sequence[str | Path], log: Path, timeout: float) -> Usage:
    """Run a command to its end, with its output in `log`."""
    search_path = os.pathsep.join(filter(None, [str(SCRIPTS), os.environ.get("PYTHONPATH")]))
    log.parent.mkdir(parents=True, exist_ok=True)
    started, peak = time.perf_counter(), 0
    with log.open("w") as output:
        environment = os.environ | {"PYTHONPATH": search_path}
        process = subprocess.Popen(command, stdout=output, stderr=output, env=environment)
    ended = os.pidfd_open(process.pid)
    while not select.select([ended], [], [], 0.5)[0]:
        # Ray's workers are nobody's waited-for children, so the kernel's account lacks them.
        peak = max([peak, *peak_kilobytes(process.pid)])
        if _stopping.is_set() or time.perf_counter() - started > timeout:
            os.kill(process.pid, signal.SIGTERM)
            if not select.select([ended], [], [], GRACE)[0]:
                os.kill(process.pid, signal.SIGKILL)
    seconds = time.perf_counter() - started
    os.close(ended)
    _, status, account = os.wait4(process.pid, 0)
    process.returncode = os.waitstatus_to_exitcode(status)
    if _stopping.is_set() or process.returncode in (130, -signal.SIGINT):
        raise KeyboardInterrupt  # a run that was cut short must not be saved
    return Usage(process.returncode, seconds, max(peak, account.ru_maxrss) / 1024)


def run_jobs(jobs: Sequence[PinnedJob], at_once: int) -> None:
    """Run the jobs for several cores alone, and then the others in order, `at_once` at a time."""
    cores = sorted(os.sched_getaffinity(0))
    if (wanted := max([at_once, *(job.cores for job in jobs)])) > len(cores):
        raise InputError(f"this needs {wanted} cores, but only {len(cores)} may be used")
    for job in jobs:
        if job.cores > 1:
            _run_lanes([cores[: job.cores]], deque([job]))
    _run_lanes([[core] for core in cores[:at_once]], deque(j for j in jobs if j.cores == 1))


def _run_lanes(lanes: list[list[int]], queue: deque[PinnedJob]) -> None:
    def work(cores: list[int]) -> None:
        os.sched_setaffinity(0, cores)  # holds for this thread and all that it starts
        while not _stopping.is_set():
            try:
                job = queue.popleft()
            except IndexError:
                return
            job.run()

    with ThreadPoolExecutor(len(lanes)) as pool:
        try:
            for lane in [pool.submit(work, cores) for cores in lanes]:
                lane.result()
        except BaseException:
            _stopping.set()
            raise


def peak_kilobytes(process: int) -> Iterator[int]:
    """Yield the peak memory of a process and of each descendant, which may end meanwhile."""
    folder = Path("/proc", str(process))
    with contextlib.suppress(OSError):
        for line in (folder / "status").read_text().splitlines():
            if line.startswith("VmHWM:"):
                yield int(line.split()[1])
        for children in folder.glob("task/*/children"):
            for child in children.read_text().split():
                yield from peak_kilobytes(int(child))
