"""The process behind a private Ray instance: `python -m distbb.workers.supervisor FOLDER CPUS`.

It prints the instance's address, and when its standard input closes it ends Ray and removes the
folder. The system closes that pipe however the driver ends, even by `kill -9`.
"""

import ctypes
import os
import shutil
import signal
import sys
import threading
from contextlib import suppress

import psutil

_OBJECT_STORE_BYTES = 512 * 2**20
_PR_SET_CHILD_SUBREAPER = 36


def main(folder: str, cpus: int) -> None:
    """Start Ray, print its address, and clean up once the driver has ended."""
    if sys.platform == "linux":  # orphans become our children, so that none gets away
        ctypes.CDLL(None).prctl(_PR_SET_CHILD_SUBREAPER, 1, 0, 0, 0)
    signal.signal(signal.SIGTERM, lambda *_: sys.exit())
    watcher = threading.Thread(target=_await_the_drivers_end, daemon=True)
    try:
        watcher.start()
        print(_start_ray(folder, cpus), flush=True)
        watcher.join()
    except Exception as error:
        print(f"! {error!r}", flush=True)
    finally:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)
        _kill_descendants()
        shutil.rmtree(folder, ignore_errors=True)
        os._exit(0)


def _await_the_drivers_end() -> None:
    os.read(sys.stdin.fileno(), 1)
    signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGTERM)


def _start_ray(folder: str, cpus: int) -> str:
    import ray  # slow, so it loads only once the driver's end is being watched for

    ray.init(
        address="local",
        num_cpus=cpus,
        num_gpus=0,
        object_store_memory=_OBJECT_STORE_BYTES,
        include_dashboard=False,
        log_to_driver=False,
        _temp_dir=folder,
    )
    return str(ray.get_runtime_context().gcs_address)


def _kill_descendants() -> None:
    """Kill all of Ray's processes, as nothing in them is worth an orderly shutdown's seconds."""
    while descendants := psutil.Process().children(recursive=True):
        for process in descendants:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        psutil.wait_procs(descendants, timeout=1)


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
