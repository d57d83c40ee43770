from xml.etree import ElementTree

import numpy as np
import pytest

from distbb import Status, read, solve
from distbb.formats import read_parts
from distbb.network import violations
from distbb.network.stations.diagram import biquadratic, quadratic
from distbb.network.stations.operation import Operation, station_reports
from tests.formats.conftest import SAMPLES
from tests.shared import gaslib, needs_shared

pytestmark = pytest.mark.filterwarnings("ignore::distbb.InputWarning")


def small(scale=1.0):
    files = SAMPLES / "small.net", SAMPLES / "small.scn"
    return read(*files, compressors=SAMPLES / "small.cs", scale=scale)


def public(name):
    return read_parts(gaslib(name, "net"), compressors=gaslib(name, "cs"))[0]


def true_points(network, arc, configuration, random, count=40_000):
    """Within the pressure limits of the station, and well beyond its range in flow."""
    station = network.stations[arc.id]
    (_, _, _, inlet), (_, _, _, outlet) = arc.modes[-1].operating_range[:2]
    tails, heads = (network.nodes[end].pressure for end in (arc.tail, arc.head))
    tail = random.uniform(max(tails.lower, -inlet), tails.upper, count)
    head = tail * np.exp(1.2 * random.random(count) ** 2)
    flow = (
        2
        * max(mode.flow.upper for mode in arc.modes if mode.configuration)
        * random.random(count) ** 2
    )
    points = np.column_stack([flow, tail, head])[
        (heads.lower <= head) & (head <= min(heads.upper, outlet))
    ]
    stages = station.configurations[configuration]
    splits = random.random((len(points), len(stages) + sum(map(len, stages))))
    return points[Operation(station, configuration).excesses(points, splits).max(axis=-1) <= 0]


@pytest.mark.parametrize(
    "name",
    [None, *(pytest.param(n, marks=needs_shared) for n in ("24", "39", "40", "582", "4197"))],
)
def test_a_range_contains_all_that_the_machines_can_do(name):
    network, random, seen = public(name) if name else small().network, np.random.default_rng(0), 0
    for arc in map(network.arcs.get, network.stations):
        widest = max(mode.flow.upper for mode in arc.modes)
        for configuration in network.stations[arc.id].configurations:
            points = true_points(network, arc, configuration, random)
            points, mode = points[points[:, 0] <= widest], arc.mode("active", configuration)
            seen += len(points)
            if len(points):
                sides = np.array(mode.operating_range)
                assert (points @ sides[:, :3].T <= sides[:, 3]).all()
                assert (
                    mode.flow.lower <= points[:, 0].min() <= points[:, 0].max() <= mode.flow.upper
                )
    assert seen > 1000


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
