import re
from dataclasses import replace

import pytest

from distbb import Status, read, solve
from distbb.gas.explanation.machines import bottleneck, with_ideal
from distbb.gas.searcher.postsolve import Postsolve
from distbb.network import ZERO, Inequality, Interval, Mode, violations
from distbb.network.stations.machines import Piston, Station
from tests.gas.builders import FORWARD, instance, pipe, structure_of
from tests.shared import gaslib, needs_shared, nomination

RAISES = Inequality(0.0, 1.0, -1.0, 0.0)
IDEAL = (Mode("closed", ZERO), Mode("active", FORWARD, operating_range=(RAISES,)))
WORK = 100.0  # so that 10 kg/s at 20 bar are 0.5 m³/s


def piston(most_volume=2.0, ratio=1.2, power=1e6):
    return Piston(6, 600, (power, 0, 0), most_volume / 10, 0.8, turndown=0.1, ratio_max=ratio)


def station(configurations=None, **units):
    configurations = configurations or {"only": (tuple(units),)}
    return Station(WORK, units=units, configurations=configurations)


def with_stations(stations, supply, pressure, **others):
    case = instance(dict.fromkeys(stations, IDEAL) | others, supply, pressure)
    network = replace(case.network, stations=stations)
    return replace(case, network=replace(network, arcs=network.arcs_with_ranges(stations)))


def lift(only, **pressure):
    """One station must lift 10 kg/s from at most 20 bar, ahead of a pipe that needs 30."""
    limits = {"a": (10, 20), "b": (10, 70), "c": (20, 70)} | pressure
    return with_stations({"ab": only}, {"a": 10, "c": -10}, limits, bc=pipe(5))


def explained(case):
    result = solve(case, workers=1, remedy=False)
    assert result.status is Status.INFEASIBLE
    return result.explanation


def test_the_least_demand_is_told_with_unit_and_limit():
    explanation = explained(lift(station(p=piston())))
    assert explanation.arcs == ("ab",)
    assert "ab takes 10 kg/s from 20 to 30 bar" in explanation.text
    assert (
        "only configuration, only, p is 25% beyond its greatest pressure ratio" in explanation.text
    )


def test_the_nearest_configuration_comes_first_and_a_stage_counts_as_one():
    layouts = {"one": (("p",),), "both": (("p", "q"),)}
    text = explained(lift(station(layouts, p=piston(0.1, 2), q=piston(0.3, 2)))).text
    assert "configuration, both, p and q are 25% beyond their greatest flow" in text
    assert "The other is one (p: greatest flow, 400%)" in text


def test_a_drive_that_is_too_weak_is_named():
    share = 0.296 / 1.296
    needed = 10 * WORK * (1.5**share - 1) / share / 0.8
    text = explained(lift(station(p=piston(ratio=2, power=needed / 1.1)))).text
    assert "p is 10% beyond its drive power" in text


def in_a_row(**pressure):
    """Three weak stations in a row must lift gas from 20 to 60 bar."""
    stations = {arc: station(p=piston()) for arc in ("ab", "bc", "cd")}
    case = with_stations(stations, {"a": 10, "d": -10}, {"a": (10, 20), "d": (60, 70)} | pressure)
    return case, bottleneck(case, structure_of(case), (), None, lambda: True)


def test_one_station_that_is_enough_is_named_and_the_others_hold():
    case, found = in_a_row(b=(1, 30))
    assert list(found.misses) in (["bc"], ["cd"])
    assert sum(found.misses.values()) == pytest.approx(3 / 1.2**3 - 1, rel=0.01)
    ideal = with_ideal(structure_of(case), frozenset(found.misses)).network
    assert len(ideal.stations) == 2
    assert not violations(replace(case, network=ideal), found.point)


def test_stations_that_are_only_enough_together_are_named_together():
    assert set(in_a_row(b=(28, 70), c=(1, 40))[1].misses) == {"ab", "cd"}


def test_no_station_is_blamed_for_what_none_could_do():
    explanation = explained(lift(station(p=piston()), b=(10, 25)))
    assert "at least 20 bar at c; at most 25 bar at b" in explanation.text
    assert "ab" not in explanation.arcs


def test_a_conflict_that_names_machines_tells_unit_and_limit(monkeypatch):
    monkeypatch.setattr(Postsolve, "_machines", lambda *_: None)
    case = with_stations({"ab": station(p=piston())}, {"a": 10, "b": -10}, {"a": (10, 20)})
    case = replace(case, nomination=replace(case.nomination, pressure={"b": Interval(30, 70)}))
    text = explained(case).text
    assert "the operating range of the machines in ab" in text
    assert "p is 25% beyond its greatest pressure ratio" in text


def test_a_remedy_goes_to_the_edge_of_the_true_diagram():
    share = 0.296 / 1.296
    power = 8 * WORK * (1.5**share - 1) / share / 0.8  # 8 kg/s from 20 to 30 bar
    only = station(p=piston(ratio=2, power=power))
    case = with_stations({"ab": only}, {"a": 10, "b": -10}, {"a": (10, 20), "b": (30, 70)})
    remedy = solve(case, workers=1).remedy
    assert remedy.change == pytest.approx({"a": -2, "b": 2}, abs=2e-3)
    supply = {"a": 10 + remedy.change["a"], "b": remedy.change["b"] - 10}
    changed = replace(case.nomination, supply={i: Interval(s, s) for i, s in supply.items()})
    assert not violations(replace(case, nomination=changed), remedy.point)


@needs_shared
@pytest.mark.filterwarnings("ignore::distbb.InputWarning")
@pytest.mark.parametrize("physics", ["simple", "detailed"])
def test_a_cold_day_on_gaslib_582_is_too_much_for_one_station(physics):
    files = {"decisions": gaslib("582", "cdf"), "compressors": gaslib("582", "cs")}
    case = read(gaslib("582", "net"), nomination("582", "cold_4057"), physics=physics, **files)
    explanation = explained(case)
    assert explanation.arcs == ("compressorStation_5",)
    assert re.search(r"config_3, compressor_. and compressor_. are .* flow\.", explanation.text)
