"""The one use of Ray's private names: it has no public way to read its environment anew."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from importlib import import_module

import ray

from distbb.workers.instance import RayError

_SWITCHES = {
    "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "ENABLE_RAY_CLUSTER",
    "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "RAY_ENABLE_UV_RUN_RUNTIME_ENV",
}
"""The variables that Ray reads on being imported, with the constants that it keeps them in."""


@contextmanager
def environment_reread() -> Iterator[None]:
    """Have Ray heed the token and the switches that are off, in a process that has loaded it.

    Raises `RayError` if this Ray works otherwise, as it might then contact outside addresses.
    """
    try:
        constants = import_module("ray._private.ray_constants")
        forget_token = import_module("ray._raylet").AuthenticationTokenLoader.instance().reset_cache
        off = [name for variable, name in _SWITCHES.items() if os.environ.get(variable) == "0"]
        before = {name: getattr(constants, name) for name in off}
    except (ImportError, AttributeError) as error:
        message = f"distbb does not work with Ray {ray.__version__}; install 2.61 ({error})"
        raise RayError(message) from error
    vars(constants).update(dict.fromkeys(off, False))
    forget_token()
    try:
        yield
    finally:
        vars(constants).update(before)
        forget_token()
