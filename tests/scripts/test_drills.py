"""The light versions of the drills, on the example network."""

import json
import math
import re
import shutil
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from distbb.cli import main
from drills import limits, turns
from drills.hosts import isolation
from drills.kills import SetbackWatch
from drills.reading import expect_whole
from drills.runs import Failure, started, wait_in_run
from drills.subjects import BatchSubject, PlanSubject

ROOT = Path(__file__).parents[2]
VALLEY, WEEK = "examples/valley.json", "examples/valley-week.csv"
WINTER, OFFERS = "examples/valley-winter.json", "--candidates=examples/valley-candidates.csv"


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


@pytest.fixture(scope="module")
def light(tmp_path_factory):
    """The output of each light drill, to come. Two run at a time, as that on hosts often waits."""
    folder = tmp_path_factory.mktemp("light")
    (outages := folder / "outages.txt").write_text("Harbour-Dunes\nSaddle-Orchard\n")
    (bulky := folder / "bulky.json").write_text((ROOT / WINTER).read_text() + " " * 2**20)
    batch, plan = f"--batch={VALLEY} {WINTER}", f"--plan={VALLEY} {WEEK} {OFFERS}"
    drills = {
        "hosts": ["hosts", "--light", f"{plan} --count 30"],
        "three kills": ["kill", f"{batch} --count 100 --workers 1"],
        "one kill": [
            "kill",
            "--kills=1",
            f"{plan} --outages {outages} --workers 1",
            f"--outages={VALLEY} {WEEK} --count 2 --of pipe --workers 1",
        ],
        "memory": ["memory", f"--plan={VALLEY} {bulky} {OFFERS} --count 80 --workers 1"],
    }
    if not has_namespaces():
        del drills["hosts"]
    with ThreadPoolExecutor(2) as pool:
        yield {name: pool.submit(drill, *arguments) for name, arguments in drills.items()}


def test_a_batch_survives_three_kills_of_its_driver(light):
    printed = light["three kills"].result()
    assert printed.count("batch: killed after") == 3
    assert "all 100 answers equal the undisturbed run's: {'infeasible': 100}" in printed


def test_a_plan_and_an_outage_study_survive_a_kill(light):
    printed = light["one kill"].result()
    assert re.search(r"plan: killed after .* with cost \d", printed)
    assert "plan: all 7 points hold" in printed
    assert "outages: all 364 answers equal the undisturbed run's" in printed


def test_the_driver_of_a_plan_does_not_hold_its_nominations(light):
    assert float(re.search("plan: ratio: (.*)", light["memory"].result())[1]) < 1.1


def test_a_plan_on_three_hosts_survives_losing_two_that_have_each_done_a_tenth(light):
    if "hosts" not in light:
        pytest.skip("needs network namespaces and iproute2")
    printed = light["hosts"].result()
    shares = list(map(int, re.findall(r" after (\d+)%", printed)))
    assert len(shares) == 2
    assert min(shares) >= 10
    assert "plan: all 210 points hold" in printed


def test_a_run_that_ends_before_it_is_struck_fails_the_drill():
    with started(["true"]) as run, pytest.raises(Failure, match="status 0 before the strike"):
        wait_in_run(run, lambda: False, "the strike")


@pytest.fixture(scope="module")
def week(tmp_path_factory):
    out = tmp_path_factory.mktemp("week")
    arguments = [str(ROOT / VALLEY), str(ROOT / WEEK), OFFERS.replace("=", f"={ROOT}/")]
    assert main(["plan", *arguments, f"--out={out}", "--workers=1"]) == 0
    return PlanSubject(arguments), out


def edit(path, changes):
    path.write_text(json.dumps(json.loads(path.read_text()) | changes))


@pytest.mark.parametrize("changes", [{"cost": 21}, {"cost": None}, {"bound": 20}])
def test_a_plan_that_goes_back_fails_the_drill(changes, week, tmp_path):
    subject, calm = week
    watch = SetbackWatch(subject, rough := shutil.copytree(calm, tmp_path / "rough"))
    watch.look()
    edit(rough / "plan.json", changes)
    with pytest.raises(Failure, match="has gone back"):
        watch.look()


def test_a_result_that_is_solved_again_or_torn_fails_the_drill(week, tmp_path):
    result = Path(shutil.copy2(week[1] / "friday.json", tmp_path))
    watch = SetbackWatch(BatchSubject([VALLEY, WEEK]), tmp_path)
    watch.look()
    edit(result, {"seconds": 0})
    with pytest.raises(Failure, match="friday has been lost, or was solved again"):
        watch.look()
    result.write_text(result.read_text()[:-1])
    with pytest.raises(Failure, match="is torn"):
        expect_whole(tmp_path)


def test_another_cost_or_a_point_that_does_not_hold_fails_the_drill(week, tmp_path):
    subject, calm = week
    rough = shutil.copytree(calm, tmp_path / "rough")
    shutil.copy(calm / "monday.json", rough / "friday.json")
    with pytest.raises(Failure, match="has no point that holds"):
        subject.expect_same(calm, rough)
    edit(rough / "plan.json", {"cost": 20.41})
    with pytest.raises(Failure, match=r"plan: .*20\.4.* but .*20\.41"):
        subject.expect_same(calm, rough)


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
    begun = time.perf_counter()
    seconds = turns.time_in_turns([turns.TimedCommand(["sh", "-c", loop, x, log]) for x in "ab"])
    assert 0 < min(seconds) <= sum(seconds) <= time.perf_counter() - begun
    assert sorted(log.read_text()) == ["a"] * 50 + ["b"] * 50
    assert re.search("aa+bb+aa+bb+", log.read_text())


@pytest.mark.parametrize(
    ("seconds", "progress", "status", "missed"),
    [
        (4.0, math.inf, 3, []),
        (6.0, 3.0, 130, []),
        (6.0, math.inf, 0, ["silent"]),
        (9.0, 3.0, 4, ["late"]),
        (1.0, math.inf, 1, ["failed"]),
    ],
)
def test_a_run_is_held_against_each_target(seconds, progress, status, missed):
    assert limits.Run(status, seconds, progress, 100.0).misses(due=7.0) == missed


def test_a_run_that_is_deaf_to_its_signal_is_killed():
    deaf = ["sh", "-c", "test -t 2 && echo '1.00 s, starting' >&2; exec sleep 600"]
    before = signal.signal(signal.SIGINT, signal.SIG_IGN)  # the child inherits this
    try:
        run = limits.watched(deaf, kill_at=1.0, signal_at=0.0)
    finally:
        signal.signal(signal.SIGINT, before)
    assert run.status == -signal.SIGKILL
    assert run.progress < math.inf
