"""Real networks through the command line, with every point checked by the referee."""

import json

import pytest

from distbb.cli import main
from tests.shared import DATA, SHARED, assert_referee_accepts, gaslib, needs_shared, nomination

pytestmark = needs_shared


def solve(tmp_path, *files, options=("--workers=1",)):
    out = tmp_path / "result.json"
    main(["solve", *map(str, files), *options, "--time-limit=200", f"--out={out}"])
    result = json.loads(out.read_text())
    if result["pressure_bar"]:
        assert_referee_accepts(out, *files)
    return result


SMALL = [
    s
    for n in ("11", "24", "39", "40", "135", "Integration")
    for s in sorted((DATA / f"GasLib-{n}").glob("*.scn"))
]


@pytest.mark.parametrize("scenario", SMALL, ids=lambda path: path.stem)
def test_the_small_networks_are_feasible(tmp_path, scenario):
    assert solve(tmp_path, min(scenario.parent.glob("*.net")), scenario)["status"] == "feasible"


@pytest.mark.parametrize(
    ("name", "cost"),
    [
        ("A1", 144.45),
        ("A2", 1687.46),
        ("A3", 3206.59),
        ("gaslib-40-E-5", 11.92),
        ("gaslib-40-E-25", 41.08),
        ("gaslib-40-E-75", 333.01),
        ("gaslib-40-E-125", None),
        ("gaslib-40-E-150", None),
        ("gaslib-135-F-25", 60.44),
    ],
)
def test_expansion_cases_are_proved(tmp_path, name, cost):
    result = solve(tmp_path, DATA / "expansion" / f"{name}.m")
    assert result["status"] == ("optimal" if cost else "infeasible")
    assert result["cost"] == (cost and pytest.approx(cost, abs=0.01))


@pytest.mark.parametrize("name", ["cool_0241", "hot_2083", "mild_1734"])
def test_no_step_excludes_a_known_solution_of_gaslib_4197(tmp_path, name):
    files = gaslib("4197", "net"), nomination("4197", name), "--decisions", gaslib("4197", "cdf")
    known = SHARED / "solutions" / f"nomination_{name}.json"
    options = "--workers=1", f"--known-solution={known}", "--set=dives=false"
    assert solve(tmp_path, *files, options=options)["status"] == "feasible"
