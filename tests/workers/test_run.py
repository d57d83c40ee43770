"""Runs in which Ray cannot be had, or keeps them waiting."""

import os
import signal
import sys
import tempfile
import time
import warnings
from contextlib import nullcontext

import pytest

import distbb
from distbb.search.report import Stop
from distbb.workers import instance, run
from distbb.workers.connection import connected
from distbb.workers.instance import PrivateInstance, RayError
from tests.toys import Slow, Toys


@pytest.fixture(autouse=True)
def eager_for_a_private_instance(monkeypatch):
    monkeypatch.setattr(run, "ALONE_SECONDS", 0)
    monkeypatch.setattr(run, "_joined", lambda: False)


def solves_alone(workers):
    report = distbb.minimize(Toys(), Slow(2), distbb.Settings(workers=workers))
    by_worker = report.statistics["tree_nodes_by_worker"]
    return report.stop is Stop.SOLVED and by_worker == {"local": 7}


@pytest.mark.parametrize("workers", [None, 1, 4])
def test_windows_has_one_worker_and_warns_only_if_more_were_asked_for(monkeypatch, caplog, workers):
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(os, "cpu_count", lambda: 4)
    for name in "sched_getaffinity", "sched_setaffinity", "fork", "setsid", "getuid", "killpg":
        monkeypatch.delattr(os, name)
    for name in "SIGKILL", "SIGALRM", "SIGHUP", "pthread_kill", "setitimer":
        monkeypatch.delattr(signal, name)
    warning = pytest.warns(distbb.InputWarning, match="one worker.*Windows")
    with warnings.catch_warnings(action="error"), warning if workers == 4 else nullcontext():
        assert solves_alone(workers)
    assert not caplog.text
    with pytest.raises(RayError, match="Windows"):
        PrivateInstance(cpus=1)


def test_without_a_temporary_folder_only_a_default_run_goes_on(monkeypatch, caplog):
    monkeypatch.setattr(run, "cores", lambda: 2)
    monkeypatch.setattr(tempfile, "tempdir", "/proc/none")
    assert solves_alone(None)
    assert "going on with one worker" in caplog.text
    with pytest.raises(RayError, match="set TMPDIR"):
        solves_alone(2)


def test_a_long_start_says_what_it_waits_for(monkeypatch, caplog):
    deadline = time.monotonic() + 30

    def address(_):
        if "waiting for Ray to start" in caplog.text:
            raise KeyboardInterrupt
        assert time.monotonic() < deadline

    monkeypatch.setattr(run, "_LONG_IDLE", 0.05)
    monkeypatch.setattr(instance.PrivateInstance, "address", address)
    with pytest.raises(KeyboardInterrupt):
        solves_alone(2)


@pytest.mark.parametrize(
    "name",
    [
        "ray._raylet.AuthenticationTokenLoader",
        "ray._private.ray_constants.ENABLE_RAY_CLUSTER",
        "ray._private.ray_constants.RAY_ENABLE_UV_RUN_RUNTIME_ENV",
    ],
)
def test_a_ray_with_other_internals_is_refused_clearly(monkeypatch, name):
    monkeypatch.delattr(name)
    before = dict(os.environ)
    refusal = pytest.raises(RayError, match=r"does not work with Ray \d")
    with refusal, connected("127.0.0.1:9", {"RAY_ENABLE_WINDOWS_OR_OSX_CLUSTER": "0"}):
        pass
    assert os.environ == before
