"""The readers against the referee's, as a second opinion."""

import importlib.util
import math
import sys

import pytest

from distbb import InputError, read, solve
from tests.shared import DATA, SHARED, gaslib, needs_shared

pytestmark = [needs_shared, pytest.mark.filterwarnings("ignore::distbb.InputWarning")]

NETWORKS = sorted([*DATA.rglob("*.net"), *DATA.glob("expansion/*.m")])


@pytest.fixture(scope="module")
def referee():
    spec = importlib.util.spec_from_file_location("referee_model", SHARED / "referee" / "model.py")
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    exec(compile((SHARED / "referee" / "model.py").read_text(), spec.origin, "exec"), vars(module))
    return module


def numbers(flow, law, sides, cost):
    return [*flow, *(law or ())[:2], *(x for side in sorted(sides) for x in side), cost]


@pytest.mark.parametrize("path", NETWORKS, ids=lambda path: str(path.relative_to(DATA)))
def test_the_model_is_the_referees(referee, path):
    nomination = min([*path.parent.glob("*.scn"), *path.parent.glob("nominations/*")], default=None)
    decisions = min(path.parent.glob("*.cdf"), default=None)
    ours, theirs = (
        read(path, nomination, decisions=decisions),
        referee.read(path, nomination, decisions),
    )
    assert ours.network.arcs.keys() == theirs.arcs.keys()
    written = {"pressure": ours.pressure, "supply": lambda i: ours.nomination.supply.get(i, (0, 0))}
    for part in ("pressure", "supply"):
        expected = getattr(theirs, part)
        found = [x for node in expected for x in written[part](node)]
        assert found == pytest.approx([x for pair in expected.values() for x in pair], rel=1e-12)
    found, expected = [], []
    for name, arc in theirs.arcs.items():
        modes = {k: m for k, m in arc.modes.items() if m.q[0] <= m.q[1]}
        assert {mode.name for mode in ours.network.arcs[name].modes} == set(modes)
        for mode in ours.network.arcs[name].modes:
            other = modes[mode.name]
            found += numbers(mode.flow, mode.law, [s[1:] for s in mode.operating_range], mode.cost)
            expected += numbers(other.q, other.law, other.rows, other.cost)
    if path.suffix == ".m" and sum(ours.balance.added.values()) > 0:
        # The referee makes up no rounding, so its cap on flows falls short of the withdrawals.
        cap = max(mode.q[1] for arc in theirs.arcs.values() for mode in arc.modes.values())
        wider = (cap + sum(ours.balance.added.values())) * (1 + 1e-9)
        expected = [math.copysign(wider, x) if abs(x) == cap else x for x in expected]
    assert found == pytest.approx(expected, rel=1e-12)
    assert [len(g.decisions) for g in ours.network.groups] == list(map(len, theirs.groups.values()))


@pytest.mark.parametrize("name", ["11", "24", "39", "40", "135", "582", "Integration"])
def test_machine_data_read(name):
    nomination = gaslib(name, "scn") or min((DATA / f"GasLib-{name}" / "nominations").iterdir())
    network = read(gaslib(name, "net"), nomination, compressors=gaslib(name, "cs")).network
    assert all(station.configurations for station in network.stations.values())


@pytest.mark.parametrize("path", sorted(DATA.glob("matgas/*.m")), ids=lambda path: path.name)
def test_every_file_of_gasmodels_gets_a_verdict_but_for_storage(path):
    if "storage" in path.name:
        with pytest.raises(InputError, match="storage is not modelled"):
            read(path)
    else:
        assert solve(read(path), workers=1).status != "unknown"


def test_the_values_that_gasmodels_tests_for():
    assert solve(read(DATA / "matgas/case-6-gf.m"), workers=1).status == "feasible"
    assert solve(read(DATA / "matgas/case-6-ne.m"), workers=1).cost == pytest.approx(1476, abs=0.5)
