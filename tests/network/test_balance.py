from dataclasses import replace

import pytest

from distbb.network import OperatingPoint, violations
from distbb.network.point import tolerances
from tests.gas.builders import instance, pipe

LINE = {"ab": pipe(), "bc": pipe()}


def test_the_entries_make_up_rounding_in_proportion():
    case = instance(LINE, {"a": 30, "b": 10, "c": -40.02})
    assert case.balance.added == pytest.approx({"a": 0.015, "b": 0.005})
    assert not case.balance.unbalanced


def test_each_connected_part_balances_by_itself():
    case = instance({"ab": pipe(), "cd": pipe()}, {"a": 900, "b": -900.5, "c": 1.5, "d": -1})
    assert case.balance.added == pytest.approx({"a": 0.5})
    assert case.balance.unbalanced == ((("c", "d"), 1.5, 0.5),)


def test_a_named_node_makes_up_any_imbalance():
    case = instance(LINE, {"a": 30, "c": -40})
    case = replace(case, nomination=replace(case.nomination, balance="b"))
    assert case.supply("b") == (10, 10)


def test_a_free_supply_needs_nothing_added():
    assert instance(LINE, {"a": (-1e11, 1e11), "c": -10.1}).balance == ({}, ())


def test_tolerances_follow_the_scale():
    assert tolerances(instance(LINE, {"a": 50, "c": -50})) == (1e-4, 1e-4)
    bands = dict.fromkeys("abc", (1.03, 1.04))
    street = instance({"ab": pipe(0), "bc": pipe(0)}, {"a": 2e-3, "c": -2e-3}, bands)
    assert max(tolerances(street)) < 1e-6
    short = OperatingPoint(dict.fromkeys("abc", 1.035), {"ab": 2e-3, "bc": 1.95e-3}, {})
    assert {v.element for v in violations(street, short)} == {"b", "c"}
    assert violations(street, short, 1e-4) == []
