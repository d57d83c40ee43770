"""The light versions of the drills, on the example network."""

import re
import shutil
import subprocess
import sys
import time
from pathlib import Path

import pytest

from drills import turns
from drills.hosts import isolation

ROOT = Path(__file__).parents[2]


def drill(*arguments):
    command = [sys.executable, "scripts/drill", *map(str, arguments)]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, timeout=500)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def has_namespaces():
    if not (shutil.which("unshare") and shutil.which("ip")):
        return False
    probe = [*isolation(), "ip", "link", "add", "probe", "type", "bridge"]
    return subprocess.run(probe, capture_output=True).returncode == 0


@pytest.mark.skipif(not has_namespaces(), reason="needs network namespaces and iproute2")
def test_a_batch_on_three_hosts_survives_losing_two():
    batch = "examples/valley.json examples/valley-winter.json"
    printed = drill("hosts", "--light", "--batch", batch, "--count", 300)
    assert "all 300 verdicts and costs equal the undisturbed run's" in printed


def test_a_batch_survives_three_kills_of_its_driver(tmp_path):
    for k in range(150):
        shutil.copy(ROOT / "examples" / "valley-winter.json", tmp_path / f"{k}.json")
    printed = drill("kill", f"examples/valley.json {tmp_path} --workers 1")
    assert "each nomination exactly once: {'infeasible': 150}" in printed


def test_the_gains_are_ratios_of_what_was_timed(tmp_path):
    for k in range(3):
        shutil.copy(ROOT / "examples" / "valley-winter.json", tmp_path / f"{k}.json")
    batch = f"examples/valley.json {tmp_path}"
    pooling = drill("pooling", f"{batch} --workers 1", "--repeats", 1)
    speedup = drill("speedup", f"batch {batch}")
    assert re.search(r"^medians: pooled: [\d.]+ s; --no-pool: [\d.]+ s; ratio", pooling, re.M)
    one, two, ratio = map(float, re.findall(r"\d+\.\d+", speedup.splitlines()[-1]))
    assert ratio == pytest.approx(one / two, abs=0.05)


def test_commands_timed_in_turns_alternate_and_are_not_charged_for_pauses(tmp_path, monkeypatch):
    monkeypatch.setattr(turns, "FIRST_SLICE", 0.1)
    monkeypatch.setattr(turns, "SLICE", 0.1)
    log = tmp_path / "log"
    loop = "for i in $(seq 50); do printf $0 >> $1; sleep 0.01; done"
    started = time.perf_counter()
    seconds = turns.time_in_turns([turns.TimedCommand(["sh", "-c", loop, x, log]) for x in "ab"])
    assert 0 < min(seconds) <= sum(seconds) <= time.perf_counter() - started
    assert sorted(log.read_text()) == ["a"] * 50 + ["b"] * 50
    assert re.search("aa+bb+aa+bb+", log.read_text())
