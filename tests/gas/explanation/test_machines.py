from dataclasses import replace

import pytest

from distbb import Status, read, solve
from distbb.gas.explanation.machines import weak_stations
from distbb.network import Inequality, Mode
from distbb.network.stations.machines import Station
from tests.gas.builders import FORWARD, instance
from tests.shared import gaslib, needs_shared, nomination


def blamed(**pressure):
    """Three weak stations in a row must lift gas from 20 to 60 bar."""
    weak = (Inequality(0.0, -1.2, 1.0, 0.0), Inequality(0.0, 1.0, -1.0, 0.0))
    modes = (Mode("active", FORWARD, operating_range=weak, configuration="only"),)
    arcs = dict.fromkeys(["ab", "bc", "cd"], modes)
    case = instance(arcs, {"a": 10, "d": -10}, {"a": (1, 20), "d": (60, 70)} | pressure)
    stations = dict.fromkeys(arcs, Station(100.0, configurations={"only": ()}))
    case = replace(case, network=replace(case.network, stations=stations))
    return weak_stations(case, lambda: True)


def test_each_station_that_would_be_enough_is_named():
    explanation = blamed(b=(1, 30))
    assert explanation.arcs == ("bc", "cd")
    assert "if any one of bc and cd could compress" in explanation.text


def test_stations_that_are_only_enough_together_are_named_together():
    explanation = blamed(b=(28, 70), c=(1, 40))
    assert explanation.arcs == ("ab", "cd")
    assert "if ab and cd could compress" in explanation.text


def test_no_station_is_blamed_for_what_none_could_do():
    assert blamed(b=(65, 70), c=(1, 10)) is None


@needs_shared
@pytest.mark.filterwarnings("ignore::distbb.InputWarning")
def test_a_cold_day_on_gaslib_582_is_too_much_for_one_station():
    files = {"decisions": gaslib("582", "cdf"), "compressors": gaslib("582", "cs")}
    case = read(gaslib("582", "net"), nomination("582", "cold_4057"), **files)
    result = solve(case, workers=1, remedy=False)
    assert result.status is Status.INFEASIBLE
    assert result.explanation.arcs == ("compressorStation_5",)
