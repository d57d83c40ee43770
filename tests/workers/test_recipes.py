"""The ways to start a cluster: with made-up commands, and for real where `ray[default]` is."""

import json
import os
import shutil
import signal
import subprocess
import sys
import tempfile
from importlib.util import find_spec

import pytest

from drills.hosts import isolation
from tests.workers.recipes import ROOT, recipe, start_command


def shell(script, folder, commands, **variables):
    """Run a script with made-up `commands`, end what it leaves running, and return their log."""
    for name, body in commands.items():
        (folder / name).write_text(f"#!/bin/bash\n{body}\n")
        (folder / name).chmod(0o755)
    variables |= {"HOME": str(folder), "PATH": f"{folder}:{os.environ['PATH']}"}
    script = f"trap 'kill -{signal.SIGTERM} 0' EXIT\n{script}\necho done >> ~/log"
    subprocess.run(["bash", "-ec", script], env=variables, start_new_session=True, timeout=30)
    *log, last = (folder / "log").read_text().splitlines()
    assert last == "done"
    return log


@pytest.mark.parametrize("nodes", [1, 3])
def test_slurm_nodes_offer_only_the_cores_that_they_were_granted(tmp_path, nodes):
    commands = {
        "ray": 'echo "$*" >> ~/log',
        "srun": '[[ "$*" == *"--cpus-per-task 5"* ]] && for _ in $(seq $4); do "${@: -3}"; done',
        "hostname": "echo 192.0.2.1 fe80::1",
        "sleep": "",
        "distbb": "",
    }
    slurm = {"JOB_NUM_NODES": str(nodes), "CPUS_PER_TASK": "5"}
    variables = {f"SLURM_{name}": value for name, value in slurm.items()}
    starts = shell(recipe("Slurm") + "wait", tmp_path, commands, **variables)
    assert len(starts) == nodes
    assert all("--num-cpus 5 " in x and x.endswith("--node-ip-address 192.0.2.1") for x in starts)


@pytest.mark.skipif(not shutil.which("pgrep"), reason="needs pgrep")
@pytest.mark.parametrize("role", ["head", "worker"])
def test_a_host_starts_ray_once_for_each_cluster(tmp_path, role):
    (tmp_path / "distbb-env" / "bin").mkdir(parents=True)
    (tmp_path / "distbb-env" / "bin" / "activate").touch()
    commands = {
        "ray": "echo $RAY_HEAD_IP >> ~/log; read < <(raylet --gcs-address=$RAY_HEAD_IP:6379)",
        "raylet": "echo; sleep 30",
    }
    script = f"""for address in 192.0.2.11 192.0.2.11 192.0.2.1; do
        export RAY_HEAD_IP=$address SSH_CONNECTION="- - $address 22"
        ({start_command(role)})
    done"""
    assert shell(script, tmp_path, commands) == ["192.0.2.11", "192.0.2.1"]


@pytest.mark.skipif(not find_spec("aiohttp_cors"), reason="needs ray[default]")
def test_a_job_runs_on_hosts_that_the_launchers_commands_have_started_twice(tmp_path):
    if not shutil.which("ip") or subprocess.run([*isolation(), "true"]).returncode:
        pytest.skip("needs network namespaces")
    path = os.pathsep.join([str(ROOT / "scripts"), *os.environ.get("PYTHONPATH", "").split()])
    with tempfile.TemporaryDirectory(dir="/tmp") as home:  # short, for Ray's sockets
        command = [sys.executable, ROOT / "tests" / "workers" / "recipes.py", tmp_path, home]
        done = subprocess.run(command, env=os.environ | {"PYTHONPATH": path}, timeout=300)
    log = (tmp_path / "job.log").read_text()
    assert done.returncode == 0, log
    assert "waiting for a host to join" in log
    results = [json.loads(file.read_text()) for file in (tmp_path / "results").glob("*.json")]
    assert len(results) == 7
    assert {result["status"] for result in results} <= {"feasible", "infeasible"}
