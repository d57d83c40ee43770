import csv
import json
from pathlib import Path

import pytest

from distbb.cli import main
from simulations.costs import RAY, RayCosts
from simulations.driver import TimedRun
from simulations.recording import Replay
from simulations.studies import MeteredCluster

EXAMPLES = Path(__file__).parents[2] / "examples"
VALLEY = str(EXAMPLES / "valley.json")
FREE = RayCosts(*[0.0] * len(RAY))


@pytest.fixture
def days(tmp_path):
    """A folder with one feasible and one infeasible nomination."""
    header, monday, _, wednesday, *_ = (EXAMPLES / "valley-week.csv").read_text().splitlines()
    (folder := tmp_path / "days").mkdir()
    for name, row in (("a", monday), ("b", wednesday)):
        supply = dict(zip(header.split(",")[1:], map(float, row.split(",")[1:]), strict=True))
        data = {"format": "distbb nomination", "format_version": 1, "supply": supply}
        (folder / f"{name}.json").write_text(json.dumps(data))
    return folder


def replay_of(days, kind, count, *options):
    (folder := days.with_name(f"{kind}-{count}")).mkdir()
    return Replay([kind, VALLEY, str(days), *options], count, folder, days.with_name("tapes"))


def verdicts(out):
    rows = csv.DictReader((out / "summary.csv").read_text("utf-8-sig").splitlines())
    return [row["verdict"] for row in rows]


@pytest.mark.parametrize(("kind", "options"), [("batch", []), ("outages", ["--of=pipe"])])
def test_a_replay_has_the_real_verdicts_and_takes_the_recorded_time(kind, options, days, tmp_path):
    main([kind, VALLEY, str(days), *options, f"--out={tmp_path / 'real'}", "--workers=1"])
    assert {"feasible", "infeasible"} <= set(verdicts(tmp_path / "real"))
    replay, cluster = replay_of(days, kind, 12, *options), MeteredCluster(3, FREE, pace=2.0)
    cluster.replay(replay)
    assert verdicts(replay.out) == 6 * verdicts(tmp_path / "real")
    # A worker adds up to a millisecond of effort to each node.
    busy = sum(cluster.busy.values())
    assert 0 <= busy / 2 - replay.work <= 1e-3 * cluster.counts["nodes"]
    assert cluster.seconds >= max(busy / 3, cluster.driver_seconds)


def test_every_call_and_byte_is_on_the_drivers_clock(days):
    cluster = MeteredCluster(2, FREE._replace(call=1.0, byte_out=1e-3, byte_back=2e-3), pace=1.0)
    cluster.replay(replay := replay_of(days, "batch", 4))
    assert cluster.received > sum(x.stat().st_size for x in replay.out.glob("*.json")) / 2
    assert cluster.spent["Ray's calls"] >= cluster.counts["calls"] >= 4
    copying = 1e-3 * cluster.sent + 2e-3 * cluster.received
    assert cluster.spent["Ray's copying"] == pytest.approx(copying)
    assert cluster.driver_seconds == pytest.approx(sum(cluster.spent.values()))


def test_the_timed_driver_stores_results_that_pass_the_check_and_are_kept(days):
    TimedRun(2, on_ray=False).replay(replay := replay_of(days, "batch", 40))
    result = replay.out / "0000038-a.json"
    assert main(["check", str(result), VALLEY, str(days / "a.json")]) == 0
    assert "(40 decided earlier)" in replay.run(lambda _, master, *rest: master.done)
