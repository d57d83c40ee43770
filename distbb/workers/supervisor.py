"""The process behind a private Ray instance: `python -m distbb.workers.supervisor FOLDER CPUS`.

It starts the head, and when its standard input closes it ends Ray and removes the folder. The
system closes that pipe however the driver ends, even by `kill -9`. As it runs none of Ray's code,
it acts at once, even in the midst of Ray's start.
"""

import ctypes
import os
import shutil
import signal
import subprocess
import sys
from contextlib import suppress

import psutil

_PR_SET_CHILD_SUBREAPER = 36


def main(folder: str, cpus: str) -> None:
    """Start Ray, and clean up once the driver has ended."""
    if sys.platform == "linux":  # orphans become our children, so that none gets away
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    try:
        subprocess.Popen([sys.executable, "-P", "-m", "distbb.workers.head", folder, cpus])
        os.close(sys.stdout.fileno())  # so that the driver sees the pipe close if the head dies
        sys.stdin.read()
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        _kill_descendants()
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(0)


def _kill_descendants() -> None:
    """Kill all of Ray's processes, as nothing in them is worth an orderly shutdown's seconds."""
    while descendants := psutil.Process().children(recursive=True):
        for process in descendants:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        psutil.wait_procs(descendants, timeout=1)


if __name__ == "__main__":
    main(*sys.argv[1:])
