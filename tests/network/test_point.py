from dataclasses import replace

import pytest

from distbb.network import Decision, DecisionGroup, OperatingPoint, Rule, violations
from tests.gas.builders import control_valve, instance, pipe, valve

GROUP = DecisionGroup("g", (Decision("d", (Rule("bd", frozenset(["open"]), direction=1),)),))
CASE = instance(
    {"ab": pipe(9), "bc": control_valve(5), "bd": valve()}, {"a": 10, "c": -10}, None, (GROUP,)
)
HOLDS = OperatingPoint(
    {"a": 50, "b": 40, "c": 30, "d": 40},
    {"ab": 10, "bc": 10, "bd": 0},
    {"bc": "active", "bd": "open"},
)


def test_a_point_within_the_tolerance_holds():
    assert violations(CASE, replace(HOLDS, pressure=HOLDS.pressure | {"c": 35.00009})) == []


@pytest.mark.parametrize(
    ("part", "change", "broken"),
    [
        ("pressure", {"c": 35.0002}, {("bc", "operating range")}),
        ("pressure", {"c": 0.9}, {("c", "pressure")}),
        ("pressure", {"a": 50.001}, {("ab", "pressure loss")}),
        ("pressure", {"a": float("nan")}, {("a", "no finite pressure is given")}),
        ("flow", {"bd": -0.001}, {("b", "balance"), ("d", "balance"), ("g", "flow direction")}),
        ("mode", {"bc": "closed"}, {("bc", "flow")}),
        ("mode", {"bd": "closed"}, {("g", "none of its decisions holds")}),
        ("mode", {"bc": "bypass"}, {("bc", "it has no mode 'bypass'")}),
    ],
)
def test_each_kind_of_violation_is_found(part, change, broken):
    point = replace(HOLDS, **{part: getattr(HOLDS, part) | change})
    assert {(v.element, v.limit) for v in violations(CASE, point)} == broken
