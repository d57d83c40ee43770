"""Starting distbb, and waiting on it."""

import itertools
import subprocess
import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

DISTBB = (sys.executable, "-m", "distbb")
INFEASIBLE = 3
_PATIENCE = 300.0


class Failure(Exception):
    """The error that a drill did not go as it should."""


@contextmanager
def started(command: Sequence[str], **options: Any) -> Iterator["subprocess.Popen[bytes]"]:
    """Yield a new process, which does not outlast the block."""
    with subprocess.Popen(command, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def wait_for(condition: Callable[[], object], what: str, patience: float = _PATIENCE) -> None:
    """Wait for a condition. Asking takes at most a fifth of the time, to leave the cores free."""
    deadline = time.monotonic() + patience
    while (asked := time.monotonic()) < deadline:
        if condition():
            return
        time.sleep(max(0.01, 4 * (time.monotonic() - asked)))
    raise Failure(f"waited in vain for {what}")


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


def copies(files: Sequence[Path], count: int, folder: Path) -> Path:
    """Fill a folder with `count` links by going round the files."""
    folder.mkdir(parents=True)
    for number, file in zip(range(count), itertools.cycle(files)):
        (folder / f"{number:05}-{file.name}").symlink_to(file.resolve())
    return folder
