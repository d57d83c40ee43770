import json
import re
from dataclasses import replace

import pytest

import distbb
from distbb import InputError, InputWarning, read
from distbb.formats import write_instance
from distbb.network import violations

pytestmark = pytest.mark.filterwarnings("error::distbb.InputWarning")
PHYSICS = ["simple", "detailed"]


@pytest.fixture
def line(tmp_path):
    """The file of one pipe, with these further keys."""

    def write(**keys):
        pipe = {"kind": "pipe", "length": 8e4, "diameter": 0.5, "pressure_max": 65}
        data = {
            "format": "distbb network",
            "format_version": 2,
            "nodes": [{"id": "a", "pressure": [50, 70]}, {"id": "b", "pressure": [30, 50]}],
            "arcs": [{"id": "ab", "from": "a", "to": "b", **pipe}],
            "nomination": {"supply": {"a": 15, "b": -15}},
        }
        (path := tmp_path / "line.json").write_text(json.dumps(data | keys))
        return path

    return write


@pytest.fixture
def with_machines(sample):
    def opened(physics="simple"):
        files = sample("small.net"), sample("small.scn")
        return read(*files, compressors=sample("small.cs"), physics=physics)

    return opened


def test_a_share_of_hydrogen_describes_a_gas(line):
    gas = read(line(gas={"hydrogen": 1})).network.gas
    assert (gas.temperature, gas.mean_pressure) == (283.15, 50)
    assert gas.work == pytest.approx(8314.46 / 2.016 * 283.15 * 1.031, rel=2e-3)


@pytest.mark.parametrize("physics", PHYSICS)
@pytest.mark.parametrize(("share", "status"), [(0, "feasible"), (1, "infeasible")])
def test_a_pipe_carries_less_hydrogen_by_mass(line, physics, share, status):
    path = line(gas={"hydrogen": share})
    assert distbb.solve(read(path, physics=physics, scale=2), workers=1).status == status


@pytest.mark.parametrize(("unit", "kg_per_s"), [("1000 m3/h", 2.498), ("MW", 0.7054)])
def test_volume_and_energy_units_follow_from_the_gas(line, tmp_path, unit, kg_per_s):
    (sheet := tmp_path / "flows.csv").write_text(f"node,supply [{unit}]\na,100\nb,-100\n")
    supply = read(line(gas={"hydrogen": 1}), sheet).nomination.supply
    assert supply["a"].lower == pytest.approx(kg_per_s, rel=1e-3)


def test_a_converted_file_holds_no_implied_value(line, tmp_path):
    instance = read(line(gas={"hydrogen": 0.2}))
    write_instance(path := tmp_path / "again.json", instance)
    assert read(path) == instance
    assert set(json.loads(path.read_text())["gas"]) == {"hydrogen", "temperature", "mean_pressure"}


PAPAY = {"pseudocritical_pressure": 13, "pseudocritical_temperature": 33}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"gas": {"molar_mass": 2.016, **PAPAY}}, "means hydrogen"),
        ({"defaults": {"molar_mass": 2.016}}, "above 1, not 0.9"),
        ({"gas": {"hydrogen": 1, "compressibility": 0.9}}, "above 1, not 0.9"),
        ({"gas": {"hydrogen": 0.2, "norm_density": 0.72}}, "must be the blend's"),
        ({"gas": {"molar_mass": 18}}, "methane's calorific value"),
        ({"gas": {"hydrogen": 1, "calorific_value": 41.5}}, "it has about 12.8"),
        ({"gas": {"molar_mass": 16, "mean_pressure": 180}}, "its formula holds up to 150 bar"),
        ({"gas": {"molar_mass": 16, "temperature": 225}}, "z is taken at 225 K"),
    ],
)
def test_a_doubtful_gas_is_warned_of(line, keys, message):
    with pytest.warns(InputWarning, match=message):
        read(line(**keys))


def test_hydrogen_in_a_gaslib_file_is_warned_of(sample):
    path = sample("small.net")
    light = re.sub(r'(<molarMass[^>]*value=")[^"]*', r"\g<1>2.016", path.read_text("utf-8"))
    path.write_text(light, "utf-8")
    with pytest.warns(InputWarning) as caught:
        read(path, sample("small.scn"))
    assert "means hydrogen" in str(caught[0].message)
    assert "calorific value is 36 MJ/m³" in str(caught[1].message)


def test_machines_that_meet_hydrogen_are_warned_of(sample, tmp_path):
    instance = read(sample("small.net"), sample("small.scn"))
    write_instance(path := tmp_path / "net.json", instance)
    data = json.loads(path.read_text("utf-8"))
    data["gas"]["hydrogen"] = 0.1
    path.write_text(json.dumps(data))
    with pytest.warns(InputWarning) as caught:
        read(path, compressors=sample("small.cs"))
    messages = " ".join(str(warning.message) for warning in caught)
    assert "isentropic exponent" in messages and "must be the blend's" in messages


@pytest.mark.parametrize("written", PHYSICS)
@pytest.mark.parametrize("wanted", PHYSICS)
def test_machines_round_trip_from_either_physics_to_either(
    with_machines, tmp_path, written, wanted
):
    original = with_machines(wanted)
    write_instance(path := tmp_path / "net.json", with_machines(written))
    graph = distbb.to_networkx(with_machines(written))
    assert distbb.from_networkx(graph) == with_machines(written)
    graph.graph["physics"] = wanted
    for again in (read(path, physics=wanted), distbb.from_networkx(graph)):
        assert again == original
        assert not violations(original, distbb.solve(again, workers=1).point)


def test_ranges_that_cannot_follow_the_physics_are_refused(with_machines):
    network = with_machines().network
    arcs = {name: replace(arc, ideal=None) for name, arc in network.arcs.items()}
    with pytest.raises(InputError, match="convert the original files again"):
        replace(network, arcs=arcs, physics="detailed")
