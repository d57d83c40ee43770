"""Networks and nominations from plain numbers, and the errors for mistyped ids."""

import json
from dataclasses import replace

import numpy as np
import pytest

import distbb
from distbb import InputError, Instance, Nomination
from distbb.network import Decision, DecisionGroup, Interval, Rule, violations
from distbb.network.origin import network_digest

PIPE = {"kind": "pipe", "from": "well", "to": "town", "length": 4e4}
NODES = {"well": (40, 60), "town": {"pressure": np.array([45, 70]), "height": np.int64(120)}}
ARCS = {"trunk": PIPE | {"diameter": 0.4}, "loop": PIPE | {"diameter": 0.3, "cost": 34}}
NETWORK = distbb.build_network(NODES, ARCS)
DAY = Nomination({"well": 55, "town": -55})
CASE = Instance(NETWORK, DAY)


def test_a_built_network_is_the_one_that_its_json_gives(tmp_path):
    nodes = [
        {"id": "well", "pressure": [40, 60]},
        {"id": "town", "pressure": [45, 70], "height": 120},
    ]
    arcs = [keys | {"id": name} for name, keys in ARCS.items()]
    data = {"format": "distbb network", "format_version": 2, "nodes": nodes, "arcs": arcs}
    (path := tmp_path / "two.json").write_text(json.dumps(data))
    assert distbb.read_network(path) == replace(NETWORK, name="two")
    assert distbb.build_network(nodes, arcs) == NETWORK


def test_plain_numbers_become_intervals():
    given = Nomination({"well": (0, np.float32(8)), "town": -5}, {"town": [50, 60]})
    assert given.supply == {"well": Interval(0, 8), "town": Interval(-5, -5)}
    assert given.pressure["town"].upper == 60
    assert replace(NETWORK.nodes["town"], pressure=(35, 80)).pressure.lower == 35


@pytest.mark.parametrize("value", ["5", (1, 2, 3), (2, 1), float("nan"), None])
def test_a_value_that_is_no_interval_is_named(value):
    with pytest.raises(InputError, match="the supply of well"):
        Nomination({"well": value})


def test_all_that_is_written_reads_back(tmp_path):
    day = replace(DAY, name="day", balance="well")
    for name, subject in ("net", NETWORK), ("day", day), ("both", Instance(NETWORK, day)):
        distbb.write(subject, tmp_path / f"{name}.json")
    for files in [tmp_path / "both.json"], [tmp_path / "net.json", tmp_path / "day.json"]:
        read = distbb.read(*files)
        assert (network_digest(read.network), read.nomination) == (network_digest(NETWORK), day)
    for lossy in distbb.read(CASE, margin=1), distbb.read_network(NETWORK, physics="detailed"):
        with pytest.raises(InputError, match="neither physics nor margin"):
            distbb.write(lossy, tmp_path / "lossy.json")


def test_an_object_keeps_its_physics_and_margin_unless_others_are_given():
    strict = distbb.read(CASE, physics="detailed", margin=2)
    assert distbb.read(strict) == strict != CASE
    assert distbb.read(strict, physics="simple", margin=0) == CASE


def ruled(arc, mode):
    group = DecisionGroup("g", (Decision("d", (Rule(arc, frozenset([mode])),)),))
    return replace(NETWORK, groups=(group,))


def solve(network=NETWORK, day=DAY, **changes):
    return distbb.solve(Instance(network, day), workers=1, **changes)


ASTRAY = replace(NETWORK, arcs={"trunk": replace(NETWORK.arcs["trunk"], head="twon")})
TYPO = Nomination({"well": 5, "twon": -5})
MISTAKES = {
    "twon town": [
        lambda: distbb.build_network(NODES, {"trunk": ARCS["trunk"] | {"to": "twon"}}),
        lambda: solve(ASTRAY),
        lambda: solve(day=TYPO),
        lambda: solve(day=replace(DAY, pressure={"twon": 50})),
        lambda: solve(day=replace(DAY, free={"twon"})),
        lambda: solve(day=replace(DAY, balance="twon")),
        lambda: solve(balance="twon"),
        lambda: violations(Instance(NETWORK, TYPO), solve().point),
        lambda: violations(Instance(ASTRAY, DAY), solve().point),
        lambda: distbb.batch(NETWORK, iter([DAY, TYPO]), workers=1),
        lambda: distbb.plan(ASTRAY, DAY, workers=1),
        lambda: distbb.capacity(NETWORK, TYPO, workers=1),
        lambda: distbb.capacity(CASE, entry="well", exit="twon", workers=1),
        lambda: distbb.with_loops(ASTRAY),
        lambda: distbb.write(Instance(NETWORK, TYPO), "never.json"),
    ],
    "trnuk trunk": [
        lambda: solve(ruled("trnuk", "open")),
        lambda: solve(without=["trnuk"]),
        lambda: solve(fix={"trnuk": "open"}),
        lambda: distbb.outages(CASE, of="trnuk", workers=1),
        lambda: distbb.outages(CASE, of=[("loop", "trnuk")], workers=1),
        lambda: distbb.plan(CASE, outages=["trnuk"], workers=1),
    ],
    "unbilt unbuilt": [lambda: solve(fix="loop=unbilt")],
    "margn margin": [lambda: solve(margn=1), lambda: distbb.batch(CASE, margn=1)],
    "mondy monday": [lambda: distbb.batch(NETWORK, {"monday": DAY}, workers=1).results["mondy"]],
}


@pytest.mark.parametrize(
    ("words", "call"), [(words, call) for words, calls in MISTAKES.items() for call in calls]
)
def test_a_mistyped_id_is_named_with_the_nearest(words, call):
    typed, meant = words.split()
    with pytest.raises(InputError, match=f"{typed}.*did you mean '{meant}'"):
        call()


def test_a_rule_may_name_a_mode_that_an_edit_has_taken_away():
    with pytest.warns(distbb.InputWarning, match="unbilt.*did you mean 'unbuilt'"):
        assert solve(ruled("loop", "unbilt")).status == "infeasible"


def test_a_result_of_another_network_is_refused_with_the_id_that_differs(tmp_path):
    distbb.write(result := solve(), path := tmp_path / "result.json")
    other = distbb.build_network(NODES, {"trunk1": ARCS["trunk"], "loop": ARCS["loop"]})
    message = "another network .unknown arc 'trunk'; did you mean 'trunk1'"
    with pytest.raises(InputError, match=message):
        distbb.read_result(path, other, DAY)
    with pytest.raises(InputError, match=message):
        distbb.write_report(result, tmp_path / "page.html", other)
    with pytest.raises(InputError, match="another nomination"):
        distbb.read_result(path, NETWORK, DAY.scaled(0.5))
