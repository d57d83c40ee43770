"""A Ray cluster of hosts in network namespaces, joined by a bridge that has no route out."""

import os
import secrets
import subprocess
import sys
from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Self

from drills.runs import Failure, wait_for

_OWN_WORLD = ("unshare", "--net", "--pid", "--mount-proc", "--fork", "--kill-child")
_INSIDE = "DISTBB_DRILL_INSIDE"
_RAY_START = (sys.executable, "-m", "ray.scripts.scripts", "start", "--block")


def isolation() -> list[str]:
    """Return the command prefix that gives a program its own network and processes."""
    return [*_OWN_WORLD, *(["--map-root-user"] if os.geteuid() else [])]


def isolate() -> None:
    """Run this program anew, with no network, and so that all it starts ends with it."""
    if not os.environ.get(_INSIDE):
        command = [*isolation(), sys.executable, *sys.argv]
        os.execvpe(command[0], command, os.environ | {_INSIDE: "1"})
    if [line for line in _ip("-brief", "link").splitlines() if " UP " in line]:
        raise Failure("this is not a network namespace of the drill's own")
    _ip("link", "set", "lo", "up")
    _ip("link", "add", "bridge0", "type", "bridge")
    _ip("link", "set", "bridge0", "up")


class Host:
    """A simulated host with its own network, processes and empty `scratch` folder."""

    count = 0

    def __init__(self, scratch: Path, environment: dict[str, str]) -> None:
        Host.count += 1
        self.address, self._link = f"10.77.0.{Host.count}", f"host{Host.count}"
        self._environment = environment
        self._started: list[subprocess.Popen[bytes]] = []
        boot = 'mount -t tmpfs none "$0" && echo {} >"$0/ray_bootstrap_config.yaml" && echo && exec'
        command = [*_OWN_WORLD, "sh", "-c", f"{boot} sleep infinity", str(scratch)]
        self._machine = subprocess.Popen(command, stdout=subprocess.PIPE)
        assert self._machine.stdout
        if not self._machine.stdout.readline():
            raise Failure("a host did not come up")
        pid = self._machine.pid
        self._init = Path(f"/proc/{pid}/task/{pid}/children").read_text().strip()
        _ip("link", "add", self._link, "type", "veth", "peer", "name", "eth0", "netns", self._init)
        _ip("link", "set", self._link, "master", "bridge0", "up")
        up = f"ip address add {self.address}/24 dev eth0; ip link set eth0 up; ip link set lo up"
        self.start(["sh", "-ec", up]).wait()

    def start(self, command: Sequence[str | Path], **options: Any) -> "subprocess.Popen[bytes]":
        """Start a command on this host."""
        enter = ["nsenter", "--target", self._init, "--net", "--pid", "--mount", "--wd"]
        process = subprocess.Popen([*enter, *command], env=self._environment, **options)
        self._started.append(process)
        return process

    def hide(self, folder: Path) -> None:
        """Cover a folder with an empty one, on this host only."""
        self.start(["mount", "-t", "tmpfs", "none", folder]).wait()

    def cut_off(self) -> None:
        """Take the host's network link down."""
        _ip("link", "set", self._link, "down")

    def kill(self) -> None:
        """Kill the host's first process, upon which the kernel kills all the others."""
        self._machine.kill()
        with self._machine:  # closes its pipe and waits, and may be done twice
            pass
        for process in self._started:
            process.wait()


class Cluster:
    """A head without cores, for the driver, and hosts with one each that cannot see `hidden`."""

    def __init__(self, folder: Path, hidden: Path) -> None:
        self._folder, self._hidden = folder, hidden
        self._scratch = folder / "h"
        self._scratch.mkdir(exist_ok=True)
        self._stack = ExitStack()
        self._environment = os.environ | {
            "HOME": str(self._scratch),
            "RAY_TMPDIR": str(self._scratch),
            "RAY_AUTH_MODE": "token",
            "RAY_AUTH_TOKEN": secrets.token_hex(32),
            "RAY_USAGE_STATS_ENABLED": "0",
            "RAY_USAGE_STATS_REPORT_URL": "http://127.0.0.1:9",
            "RAY_ENABLE_UV_RUN_RUNTIME_ENV": "0",
            "RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "1",
            "PYTHONUNBUFFERED": "1",
        }

    def __enter__(self) -> Self:
        self.head = self._host()
        self.address = f"{self.head.address}:6379"
        log = self._start_ray(self.head, "--head", "--num-cpus=0", "--include-dashboard=false")
        wait_for(lambda: "Ray runtime started" in log.read_text(), f"the head to start; see {log}")
        return self

    def __exit__(self, *_: object) -> None:
        self._stack.close()

    def add_host(self) -> Host:
        host = self._host()
        host.hide(self._hidden)
        self._start_ray(host, f"--address={self.address}", "--num-cpus=1")
        return host

    def await_hosts(self, hosts: Sequence[Host]) -> None:
        logs = list(map(self._log, hosts))
        wait_for(lambda: all("Ray runtime started" in log.read_text() for log in logs), f"{logs}")

    def _host(self) -> Host:
        host = Host(self._scratch, self._environment)
        self._stack.callback(host.kill)
        return host

    def _log(self, host: Host) -> Path:
        return self._folder / f"{host.address}.log"

    def _start_ray(self, host: Host, *options: str) -> Path:
        options += (f"--node-ip-address={host.address}", f"--object-store-memory={100 * 2**20}")
        with self._log(host).open("w") as log:
            host.start([*_RAY_START, "--disable-usage-stats", *options], stdout=log, stderr=log)
        return self._log(host)


def _ip(*arguments: str) -> str:
    return subprocess.run(["ip", *arguments], check=True, capture_output=True, text=True).stdout
