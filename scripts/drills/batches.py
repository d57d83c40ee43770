"""Drills on one machine: killing the driver, and watching its memory."""

import random
import subprocess
import time
from collections import Counter
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import psutil

from drills.runs import (
    DISTBB,
    Failure,
    copies,
    expect_success,
    read_json,
    results_in,
    summary_of,
    wait_in_run,
)

_Arguments = Sequence[str | Path]
_MEMORY_RATIO = 1.2


def kill(arguments: _Arguments, names: Sequence[str], out: Path, seed: int) -> None:
    """Kill the driver three times, each at a random count of results, and then let it finish."""
    command = [*DISTBB, "batch", *arguments, "--out", out]
    decided: dict[Path, bytes] = {}
    for count in sorted(random.Random(seed).sample(range(1, len(names) * 9 // 10), 3)):
        _kill_at(subprocess.Popen(command), out, count)
        for path in results_in(out):  # a torn file would fail to parse
            if read_json(path)["stop_reason"] == "solved":
                decided.setdefault(path, path.read_bytes())
        print(f"killed with {len(results_in(out))} of {len(names)} results", flush=True)
    expect_success(subprocess.Popen(command))
    if any(path.read_bytes() != content for path, content in decided.items()):
        raise Failure("a nomination that was decided has been solved again")
    files = {path.name for path in out.iterdir()} - {"summary.csv", ".lock"}
    if files != {f"{name}.json" for name in names}:
        raise Failure("the folder does not hold exactly one file for each nomination")
    if [row["nomination"] for row in summary_of(out)] != list(names):
        raise Failure("summary.csv does not list each nomination exactly once")
    print("each nomination exactly once:", dict(Counter(r["status"] for r in summary_of(out))))


def _kill_at(driver: "subprocess.Popen[bytes]", out: Path, count: int) -> None:
    target = max(count, len(results_in(out)) + 1)
    wait_in_run(driver, lambda: len(results_in(out)) >= target, f"it had {target} results")
    others = psutil.Process(driver.pid).children(recursive=True)
    driver.kill()
    driver.wait()
    if left := psutil.wait_procs(others, timeout=30)[1]:
        raise Failure(f"the killed driver left processes behind: {left}")


def memory(
    network: Path, nominations: Sequence[Path], options: _Arguments, folder: Path, count: int
) -> None:
    """Check that the driver's memory hardly grows from a tenth of `count` nominations to all."""
    peaks = []
    for size in (count // 10, count):
        inputs = copies(nominations, size, folder / f"nominations-{size}")
        command = [*DISTBB, "batch", network, inputs, *options, "--out", folder / f"out-{size}"]
        peaks.append(_peak_megabytes(subprocess.Popen(command)))
        print(f"{size} nominations: the driver's peak is {peaks[-1]:.1f} MB", flush=True)
    print(f"ratio: {peaks[1] / peaks[0]:.3f}")
    if peaks[1] > _MEMORY_RATIO * peaks[0]:
        raise Failure(f"the driver's memory grew by more than {_MEMORY_RATIO} times")


def _peak_megabytes(driver: "subprocess.Popen[bytes]") -> float:
    peak, process = 0, psutil.Process(driver.pid)
    while driver.poll() is None:
        with suppress(psutil.NoSuchProcess):
            peak = max(peak, process.memory_info().rss)
        time.sleep(0.02)
    expect_success(driver)
    return peak / 2**20
