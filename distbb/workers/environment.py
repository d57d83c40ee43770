"""Environment variables for workers. They count only if set before the libraries start."""

import os

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
"""The variables that keep numerical libraries to one thread, as a worker has one core."""

DIRECT_MESSAGES = {"RAY_max_direct_call_object_size": str(4 * 2**20)}
"""The variable that makes Ray send messages of up to 4 MB directly.

Above 100 kB, which a large network's nominations and points exceed, Ray would otherwise send them
through its object store. That pays only for what is read more than once.
"""

FOR_ACTORS = ONE_THREAD | DIRECT_MESSAGES


def pin_threads() -> None:
    """Keep this process's numerical libraries to one thread, unless the user has set otherwise.

    Call it before numpy is imported.
    """
    for name, value in ONE_THREAD.items():
        os.environ.setdefault(name, value)
