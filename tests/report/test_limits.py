from dataclasses import replace

from distbb.network import Inequality, Interval
from distbb.report.limits import Limit, tightest_limits
from tests.report import samples


def test_limits_of_nodes_and_stations_rank_by_their_margin_in_bar():
    assert tightest_limits(samples.line(), samples.point())[:3] == [
        Limit("town", "lowest pressure", 1.0, 50.0, 49.0),
        Limit("well", "highest pressure", 2.0, 50.0, 52.0),
        Limit("station", "lowest inlet pressure", 3.0, 40.0, 37.0),
    ]


def test_the_nominations_limits_count_but_a_fixed_pressure_does_not():
    instance = samples.line()
    pressure = {"well": Interval(50.0, 50.0), "outlet": Interval(0.0, 60.5)}
    instance = replace(instance, nomination=replace(instance.nomination, pressure=pressure))
    limits = tightest_limits(instance, samples.point())
    assert limits[0] == Limit("outlet", "highest pressure", 0.5, 60.0, 60.5)
    assert "well" not in [limit.element for limit in limits]


def test_parts_without_flow_are_left_out():
    point = replace(samples.point(), flow={"pipe": 10.0, "station": 0.0, "loop": 0.0})
    assert [limit.element for limit in tightest_limits(samples.line(), point)] == ["well", "inlet"]


def test_a_flow_limit_counts_once_it_is_reached():
    point = replace(samples.point(), flow={"pipe": 100.0, "station": 99.0, "loop": 99.0})
    flows = [limit for limit in tightest_limits(samples.line(), point) if limit.is_flow]
    assert flows == [Limit("pipe", "flow limit", 0.0, 100.0, 100.0, is_flow=True)]


def test_a_ratio_is_a_limit_on_the_outlet_pressure():
    instance = samples.line()
    station = instance.network.arcs["station"]
    active = replace(station.modes[0], operating_range=(Inequality(0, -1.5125, 1, 0),))
    arcs = {**instance.network.arcs, "station": replace(station, modes=(active,))}
    instance = replace(instance, network=replace(instance.network, arcs=arcs))
    nearest = Limit("station", "highest outlet pressure by ratio", 0.5, 60.0, 60.5)
    assert tightest_limits(instance, samples.point())[0] == nearest
