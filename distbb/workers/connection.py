"""Joining Ray, and leaving this process as it was found."""

import logging
import os
import signal
import socket
import threading
from collections.abc import Iterator, Mapping
from contextlib import contextmanager

import ray
from ray._private import ray_constants
from ray._raylet import AuthenticationTokenLoader
from ray.exceptions import AuthenticationError

from distbb.errors import InputError
from distbb.workers.environment import DIRECT_MESSAGES

_CONNECT_SECONDS = 10


@contextmanager
def connected(address: str, environment: Mapping[str, str]) -> Iterator[None]:
    """Join the Ray cluster at `address`, with the variables in `environment` set meanwhile."""
    with _environment({"RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0", **DIRECT_MESSAGES, **environment}):
        try:
            _connect(address)
            yield
        finally:
            ray.shutdown()


def _connect(address: str) -> None:
    on_sigterm = signal.getsignal(signal.SIGTERM)
    try:
        if address != "auto":
            _check_reachable(address)
        ray.init(address=address, log_to_driver=False, logging_level=logging.ERROR)
    except (OSError, ValueError, AuthenticationError) as error:
        raise InputError(f"cannot use the Ray cluster at {address}: {error}") from error
    finally:
        if threading.current_thread() is threading.main_thread():
            signal.signal(signal.SIGTERM, on_sigterm)  # Ray puts in its own


def _check_reachable(address: str) -> None:
    """Fail at once on a wrong address, which Ray itself would keep trying for minutes."""
    host, _, port = address.rpartition(":")
    if not host or "/" in host or not port.isdigit() or int(port) >= 2**16:
        raise ValueError("an address is HOST:PORT, as `ray start --head` prints it, or auto")
    socket.create_connection((host.strip("[]"), int(port)), _CONNECT_SECONDS).close()


@contextmanager
def _environment(variables: Mapping[str, str]) -> Iterator[None]:
    before = {name: os.environ.get(name) for name in variables}
    _set(variables)
    try:
        yield
    finally:
        _set(before)


def _set(variables: Mapping[str, str | None]) -> None:
    for name, value in variables.items():
        if value is None:
            os.environ.pop(name, None)
        else:
            os.environ[name] = value
    # Ray reads these once in a process, which may have used it before and may do so again.
    ray_constants.ENABLE_RAY_CLUSTER = ray_constants.env_bool(
        ray_constants.ENABLE_RAY_CLUSTERS_ENV_VAR, not ray_constants.IS_WINDOWS_OR_OSX
    )
    ray_constants.RAY_ENABLE_UV_RUN_RUNTIME_ENV = ray_constants.env_bool(
        "RAY_ENABLE_UV_RUN_RUNTIME_ENV", True
    )
    AuthenticationTokenLoader.instance().reset_cache()
