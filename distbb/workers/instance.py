"""A private Ray instance that talks to loopback only, and leaves nothing behind."""

import os
import secrets
import select
import shutil
import site
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Self

from distbb.errors import InputError
from distbb.workers.environment import FOR_ACTORS

_LONGEST_FOLDER = 35
"""The longest path of Ray's folder: sockets lie some 70 characters below, and may have 107."""


class RayError(InputError):
    """The error that Ray did not start, or could not provide workers."""


class PrivateInstance:
    """A Ray instance on this machine that lasts until its context ends.

    It starts in the background, in a process of its own, so that this one can go on working.
    """

    def __init__(self, cpus: int) -> None:
        self.cpus = cpus
        temporary = Path(tempfile.gettempdir())
        fits = len(bytes(temporary / "distbb-12345678")) <= _LONGEST_FOLDER
        self._folder = Path(tempfile.mkdtemp(prefix="distbb-", dir=temporary if fits else "/tmp"))
        # Ray probes the clouds' metadata addresses unless it finds this file in its home.
        (self._folder / "ray_bootstrap_config.yaml").write_text("{}\n")
        self.environment = {
            "RAY_AUTH_MODE": "token",
            "RAY_AUTH_TOKEN": secrets.token_hex(32),
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9",
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0",  # binds to loopback, on any system
            "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
        }
        """The variables that a driver needs in order to connect."""
        self._address: str | None = None
        self._supervisor = subprocess.Popen(
            [sys.executable, "-P", "-m", "distbb.workers.supervisor", self._folder, str(cpus)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            env=os.environ | self.environment | FOR_ACTORS | _moved_home(self._folder),
            start_new_session=True,
            text=True,
        )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._supervisor:  # closes its pipes and waits for it
            pass
        shutil.rmtree(self._folder, ignore_errors=True)

    def address(self) -> str | None:
        """Return the instance's address, or None until it is up."""
        assert self._supervisor.stdout is not None
        if self._address is None and select.select([self._supervisor.stdout], [], [], 0)[0]:
            line = self._supervisor.stdout.readline().strip()
            if not line or line.startswith("!"):
                raise RayError(f"Ray did not start: {line.lstrip('! ') or 'its process ended'}")
            self._address = line
        return self._address


def _moved_home(folder: Path) -> dict[str, str]:
    """Return variables that move HOME, but keep the user's packages and compiled kernels."""
    home = Path.home()
    kept = {"PYTHONUSERBASE": site.getuserbase(), "XDG_CACHE_HOME": str(home / ".cache")}
    return {name: os.environ.get(name, path) for name, path in kept.items()} | {"HOME": str(folder)}
