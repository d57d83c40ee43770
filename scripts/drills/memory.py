"""The drill in which the driver's memory must hardly grow with the number of nominations."""

import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import psutil

from drills.runs import INFEASIBLE, Failure, expect_success, started
from drills.subjects import StudySubject

_RATIO = 1.2


def drill(subject: StudySubject, folder: Path) -> None:
    """Compare the driver's peak on the first tenth of the nominations with that on all."""
    name, count = subject.name, len(subject.files)
    if count < 10:
        raise Failure(f"{count} files of nominations have no tenth; add --count")
    peaks = []
    for run in (subject.on_copies(count // 10, folder / f"{name}-tenth"), subject):
        size = len(run.files)
        peaks.append(_peak_megabytes(run.command_line(folder / f"{name}-{size}")))
        print(f"{name}: on {size} files, the driver's peak is {peaks[-1]:.1f} MB", flush=True)
    print(f"{name}: ratio: {peaks[1] / peaks[0]:.3f}")
    if peaks[1] > _RATIO * peaks[0]:
        raise Failure(f"the driver's memory grew by more than {_RATIO} times")


def _peak_megabytes(command: Sequence[str]) -> float:
    with started(command) as driver:
        peak, process = 0, psutil.Process(driver.pid)
        while driver.poll() is None:
            with suppress(psutil.NoSuchProcess):
                peak = max(peak, process.memory_info().rss)
            time.sleep(0.02)
        expect_success(driver, [INFEASIBLE])
    return peak / 2**20
