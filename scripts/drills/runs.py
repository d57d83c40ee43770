"""Starting distbb, watching it, and reading what it wrote."""

import csv
import itertools
import json
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

DISTBB = (sys.executable, "-m", "distbb")
_PATIENCE = 300.0


class Failure(Exception):
    """The error that a drill did not go as it should."""


def wait_for(condition: Callable[[], object], what: str) -> None:
    deadline = time.monotonic() + _PATIENCE
    while not condition():
        if time.monotonic() > deadline:
            raise Failure(f"waited in vain for {what}")
        time.sleep(0.01)


def wait_in_run(
    process: "subprocess.Popen[bytes]", condition: Callable[[], object], what: str
) -> None:
    """Wait for a condition, and fail if the process ends first."""
    wait_for(lambda: condition() or process.poll() is not None, what)
    if process.poll() is not None:
        raise Failure(f"the run ended with status {process.returncode} before {what}")


def expect_success(process: "subprocess.Popen[bytes]", also: Sequence[int] = ()) -> None:
    """Wait for a process, and fail unless its status is 0 or in `also`."""
    if process.wait() not in (0, *also):
        raise Failure(f"{process.args!r} ended with status {process.returncode}")


def results_in(folder: Path) -> list[Path]:
    return sorted(folder.glob("[!.]*.json"))


def read_json(path: Path) -> dict[str, Any]:
    return dict(json.loads(path.read_text()))


def summary_of(folder: Path) -> list[dict[str, str]]:
    with (folder / "summary.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def copies(nominations: Sequence[Path], count: int, folder: Path) -> Path:
    """Fill a folder with `count` nominations by going round the given files and folders."""
    files = [
        f for path in nominations for f in (sorted(path.iterdir()) if path.is_dir() else [path])
    ]
    folder.mkdir(parents=True)
    for number, file in zip(range(count), itertools.cycle(files)):
        (folder / f"{number:05}-{file.name}").symlink_to(file.resolve())
    return folder
