"""Measurements of what more workers and pooling gain.

The two sides take turns, so that noise hits both alike.
"""

import subprocess
import time
from collections.abc import Sequence
from pathlib import Path
from statistics import geometric_mean, median

import psutil

from drills.reading import read_json, results_in
from drills.runs import DISTBB, Failure, expect_success
from drills.turns import TimedCommand, time_in_turns

_DISTURBED = 0.05
_INFEASIBLE = 3


def speedup(arguments: Sequence[str], folder: Path, workers: int, seeds: int) -> None:
    """Time one command as a whole process, Ray's start included, with one worker and with more."""

    def timed(seed: int, count: int) -> TimedCommand:
        options = f"--seed={seed}", f"--workers={count}", f"--out={folder}/{seed}-{count}"
        return TimedCommand([*DISTBB, *arguments, *options], weight=workers / count)

    times = []
    for seed in range(seeds):
        stolen = _stolen()
        one, many = time_in_turns([timed(seed, 1), timed(seed, workers)])
        times.append((one, many))
        print(f"seed {seed}: {_gain(one, many, workers)}", flush=True)
        if (withheld := (_stolen() - stolen) / (one + many)) > _DISTURBED:
            print(f"disturbed: the host withheld {withheld:.2f} cores on average", flush=True)
    one, many = map(geometric_mean, zip(*times, strict=True))
    print(f"geometric means: {_gain(one, many, workers)}")


def defaults(files: Sequence[Path]) -> None:
    """Compare default settings with one worker, and name the cases that they slow down.

    These runs are never suspended, as a default run goes by the clock in starting Ray.
    """
    slower = []
    for file in files:
        one, usual = (_seconds([*DISTBB, "solve", file, *x]) for x in (["--workers=1"], []))
        print(f"{file.stem}: 1 worker: {one:.2f} s; default: {usual:.2f} s", flush=True)
        if usual > one + max(0.1 * one, 1.0):
            slower.append(file.stem)
    print("slower by over a tenth and over 1 s:", ", ".join(slower) or "none")


def pooling(arguments: Sequence[str], folder: Path, repeats: int) -> None:
    """Compare a batch's summed `seconds` with and without the pool."""
    sums = []
    for turn in range(repeats):
        (pooled, verdicts), (apart, expected) = (
            _batch([*arguments, *option], folder / f"{turn}{''.join(option)}")
            for option in ([], ["--no-pool"])
        )
        if verdicts != expected:
            raise Failure("pooling has changed a verdict")
        sums.append((pooled, apart, apart / pooled))
        print(_saving(*sums[-1]), flush=True)
    print("medians:", _saving(*map(median, zip(*sums, strict=True))))


def _seconds(command: Sequence[str | Path]) -> float:
    started = time.perf_counter()
    expect_success(subprocess.Popen(command, stdout=subprocess.DEVNULL), [_INFEASIBLE])
    return time.perf_counter() - started


def _stolen() -> float:
    """Return the seconds for which a virtual machine's host has kept its cores waiting."""
    return getattr(psutil.cpu_times(), "steal", 0.0)


def _batch(arguments: Sequence[str], out: Path) -> tuple[float, list[str]]:
    expect_success(subprocess.Popen([*DISTBB, "batch", *arguments, "--out", out]))
    results = list(map(read_json, results_in(out)))
    return sum(result["seconds"] for result in results), [result["status"] for result in results]


def _gain(one: float, many: float, workers: int) -> str:
    return f"1 worker: {one:.1f} s; {workers} workers: {many:.1f} s; ratio: {one / many:.2f}"


def _saving(pooled: float, apart: float, ratio: float) -> str:
    return f"pooled: {pooled:.2f} s; --no-pool: {apart:.2f} s; ratio: {ratio:.2f}"
