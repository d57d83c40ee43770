"""Environment variables for workers. They count only if set before the libraries start."""

ONE_THREAD = dict.fromkeys(
    ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"), "1"
)
"""A worker has one core."""

DIRECT_MESSAGES = {"RAY_max_direct_call_object_size": str(4 * 2**20)}
"""Above 100 kB, which a large network's nominations and points exceed, Ray would otherwise send
them through its object store. That pays only for what is read more than once."""

FOR_ACTORS = ONE_THREAD | DIRECT_MESSAGES
