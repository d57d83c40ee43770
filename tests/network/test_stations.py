from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest

from distbb import InputError, Status, read, solve
from distbb.formats import read_parts
from distbb.gas.model.cells import corners
from distbb.network import Arc, Interval, Mode, violations
from distbb.network.point import station_reports
from distbb.network.stations.diagram import biquadratic, quadratic
from distbb.network.stations.duty import best_split
from distbb.network.stations.operation import operation
from distbb.network.stations.ranges import with_ranges
from distbb.network.stations.units import unit_table
from tests.formats.conftest import SAMPLES
from tests.network.catalogue import CONFIGURATIONS, HEADS, TAILS, UNITS, diagram, true_points
from tests.network.formulas import Diagram
from tests.shared import gaslib, needs_shared

pytestmark = pytest.mark.filterwarnings("ignore::distbb.InputWarning")


def small(scale=1.0):
    files = SAMPLES / "small.net", SAMPLES / "small.scn"
    return read(*files, compressors=SAMPLES / "small.cs", scale=scale)


def public(name):
    return read_parts(gaslib(name, "net"), compressors=gaslib(name, "cs"))[0]


def assert_within(mode, points):
    sides = np.array(mode.operating_range)
    assert (points @ sides[:, :3].T <= sides[:, 3]).all()
    assert mode.flow.lower <= points[:, 0].min() <= points[:, 0].max() <= mode.flow.upper


def drawn_points(network, arc, configuration, random, count=20_000):
    """True points, drawn within the station's pressure limits and well beyond its flows."""
    true = Diagram(network.gas, network.physics, network.stations[arc.id], configuration)
    (_, _, _, inlet), (_, _, _, outlet) = arc.ideal.operating_range[:2]
    tails, heads = (network.nodes[end].pressure for end in (arc.tail, arc.head))
    most = 2 * max(mode.flow.upper for mode in arc.modes if mode.configuration)
    limits = (max(tails.lower, -inlet), tails.upper), (heads.lower, min(heads.upper, outlet))
    duties = true.draw(random, count, most, *limits)
    return duties[true.allows(duties), :3]


@pytest.mark.parametrize("physics", ["simple", "detailed"])
@pytest.mark.parametrize(
    "name",
    [None, *(pytest.param(n, marks=needs_shared) for n in ("24", "39", "40", "582", "4197"))],
)
def test_a_range_contains_all_that_the_machines_can_do(name, physics):
    network, random, seen = public(name) if name else small().network, np.random.default_rng(0), 0
    network = replace(network, physics=physics)
    for arc in map(network.arcs.get, network.stations):
        for configuration in network.stations[arc.id].configurations:
            points = drawn_points(network, arc, configuration, random)
            points = points[points[:, 0] <= arc.ideal.flow.upper]
            seen += len(points)
            if len(points):
                assert_within(arc.mode("active", configuration), points)
    assert seen > 1000


STATION = Arc("station", "u", "v", (Mode("active", Interval(0.0, 1e4)),))
KINDS = [
    (name, *setting)
    for name in CONFIGURATIONS
    for setting in (("natural", "detailed", True), ("natural", "simple", False))
]


@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_a_range_contains_the_limits_of_its_diagram(kind):
    name, points = kind[0], np.vstack(true_points(*kind))
    station = replace(diagram(*kind).station, configurations={name: CONFIGURATIONS[name]})
    assert_within(with_ranges(STATION, station, TAILS, HEADS).mode("active", name), points)
    for point in points[-3:]:
        ends = (Interval(pressure, pressure) for pressure in point[1:])
        assert_within(with_ranges(STATION, station, *ends).mode("active", name), point[None])


def lone_turbo(**curves):
    true, units = diagram("turbo"), {"turbo": replace(UNITS["turbo"], **curves)}
    station = replace(true.station, units=units, configurations={"turbo": (("turbo",),)})
    return true._replace(station=station)


@pytest.mark.parametrize(
    "curves",
    [
        {"surge": (60.0, 0.0, 0.0)},
        {"surge": (60.0, -5.0, 0.0)},
        {"surge": (30.0, -40.0, 40.0)},
        {"choke": (0.0, 0.0, 0.0)},
        {"choke": (10.0, 0.0, 0.0)},
        {"choke": (20.0, -2.0, 0.0)},
        {"choke": (0.0, 10.0, -2.0)},
        {"choke": (30.0, -20.0, 5.0)},
    ],
    ids=str,
)
def test_surge_and_choke_lines_need_not_rise(curves):
    true = lone_turbo(**curves)
    duties = true.draw(np.random.default_rng(0), 20_000, 400.0, TAILS, HEADS)
    points = duties[true.allows(duties), :3]
    assert_within(with_ranges(STATION, true.station, TAILS, HEADS).mode("active", "turbo"), points)
    units = unit_table(true.station, "turbo")
    assert all(len(corners(units, *zip(p, p, strict=True))) for p in points[:100].tolist())


def test_a_turbo_without_a_greatest_flow_is_refused():
    true = lone_turbo(choke=(0.0, 0.0, -3.0))
    with pytest.raises(InputError, match="choke line"):
        with_ranges(STATION, true.station, TAILS, HEADS)


@pytest.mark.parametrize("kind", KINDS, ids=str)
def test_the_check_finds_a_split_wherever_there_is_one(kind):
    station = diagram(*kind).station
    misses = [operation(station, kind[0], point).miss for point in np.vstack(true_points(*kind))]
    assert len(misses) > 40 and [miss for miss in misses if miss] == []


@pytest.mark.parametrize("name", UNITS)
def test_the_check_refuses_what_a_unit_cannot_do(name):
    true = diagram(name)
    duties = true.draw(np.random.default_rng(1), 3000, 200.0, TAILS, HEADS)
    units = unit_table(true.station, name)
    excess = np.array([best_split(units, *duty[:3])[0] for duty in duties])
    clear = np.abs(excess) > 1e-3
    assert 50 < (excess < 0).sum() < len(excess) - 50
    assert (true.allows(duties) == (excess < 0))[clear].all()


def measured(element, *tags):
    rows = element.iterfind(".//{*}measurement")
    return np.array(
        [[float(row.find(f"{{*}}{tag}").get("value")) for tag in tags] for row in rows]
    ).T


@needs_shared
@pytest.mark.parametrize("name", ["582", "4197"])
def test_the_coefficients_fit_the_measured_points_of_their_files(name):
    network, misses = public(name), {"head": [], "efficiency": [], "surge": [], "power": []}
    columns = "volumetricFlowrate", "speed", "adiabaticHead"
    for station in ElementTree.parse(gaslib(name, "cs")).getroot():
        for element in station.iterfind(".//{*}turboCompressor"):
            turbo = network.stations[station.get("id")].units[element.get("id")]
            for line in element.iterfind(".//{*}adiabaticEfficiency"):
                flow, speed, head = measured(line, *columns)
                misses["head"] += list(biquadratic(turbo.head, flow, speed) / head.clip(1e-9) - 1)
                fitted = biquadratic(turbo.efficiency, flow, speed)
                misses["efficiency"] += list(fitted / float(line.get("value")) - 1)
            for line in element.iterfind("{*}surgelineMeasurements"):
                flow, _, head = measured(line, *columns)
                misses["surge"] += list(quadratic(turbo.surge, flow) / head - 1)
            drive = station.find(f"{{*}}drives/*[@id='{element.get('drive')}']")
            for line in drive.iterfind(".//{*}ambientTemperature[@value='15']"):
                speed, power = measured(line, "speed", "maximalPower")
                misses["power"] += list(quadratic(turbo.power, speed) / power - 1)
    assert all(misses[kind] for kind in ("head", "efficiency", "surge"))
    assert all(np.median(np.abs(values)) < 0.03 for values in misses.values() if values)


@pytest.mark.parametrize("scale", [0.7, 1.0, 1.2])
def test_a_point_ends_inside_the_true_diagram(scale):
    instance = small(scale)
    result = solve(instance, workers=1)
    assert violations(instance, result.point) == []
    assert result.point.mode["station"] == "active"
    assert result.stations == station_reports(instance.network, result.point)
    assert result.stations["station"].holds_for == "true diagram"


def test_machines_rule_out_what_an_ideal_station_could_do():
    assert solve(small(0.05), workers=1).status is Status.INFEASIBLE
    ideal = read(SAMPLES / "small.net", SAMPLES / "small.scn", scale=0.05)
    assert solve(ideal, workers=1).status is Status.FEASIBLE
