"""No edit of a size, a height, the gas or a law is lost in silence."""

import json
import math
import random
import warnings
from dataclasses import replace

import pytest

import distbb
from distbb import InputError, InputWarning, read
from distbb.digest import digest
from distbb.formats import fields, write_instance
from distbb.formats.gaslib import document
from distbb.formats.reading import read_parts
from distbb.network import Conduit, Gas, Law, Network, Node
from distbb.network.loops import contracted, with_loops
from tests.formats.conftest import SAMPLES

pytestmark = pytest.mark.filterwarnings("error::distbb.InputWarning")
TESTS = SAMPLES.parents[1]


@pytest.fixture
def small(sample):
    return read(sample("small.net"), sample("small.scn"))


def laws(network):
    return {name: [mode.law for mode in arc.modes] for name, arc in network.arcs.items()}


def with_arc(network, name, **changes):
    return replace(network, arcs={**network.arcs, name: replace(network.arcs[name], **changes)})


def edited_in_python(instance, part, name, key, value):
    network = instance.network
    if part == "gas":
        return replace(network, gas=replace(network.gas, **{key: value}))
    elements = getattr(network, part)
    return replace(network, **{part: {**elements, name: replace(elements[name], **{key: value})}})


def edited_in_a_graph(instance, part, name, key, value):
    graph = distbb.to_networkx(instance)
    arcs = {arc["id"]: arc for *_, arc in graph.edges(data=True)}
    element = (
        graph.graph["gas"] if part == "gas" else {"nodes": graph.nodes, "arcs": arcs}[part][name]
    )
    element[key] = value
    return distbb.from_networkx(graph).network


@pytest.fixture(params=["python", "graph", "file"])
def edited(request, tmp_path):
    def edited_in_a_file(instance, part, name, key, value):
        write_instance(path := tmp_path / "net.json", instance)
        data = json.loads(path.read_text("utf-8"))
        element = data[part] if part == "gas" else next(e for e in data[part] if e["id"] == name)
        element[key] = value
        path.write_text(json.dumps(data))
        return read(path).network

    ways = {"python": edited_in_python, "graph": edited_in_a_graph, "file": edited_in_a_file}
    return ways[request.param]


@pytest.mark.parametrize(
    ("edit", "in_gaslib"),
    [
        (("arcs", "south", "diameter", 0.25), ('"300"', '"250"')),
        (("arcs", "south", "length", 7e4), ('"km" value="50"', '"km" value="70"')),
        (("gas", None, "molar_mass", 17.0), None),
        (("arcs", "south", "roughness", 1e-3), None),
        (("nodes", "gate", "height", 333.0), None),
        (("gas", None, "temperature", 300.0), None),
    ],
)
def test_the_law_follows_an_edit(small, sample, edited, edit, in_gaslib):
    network = edited(small, *edit)
    south, gas = network.arcs["south"], network.gas
    rise = network.nodes["gate"].height - network.nodes["well"].height
    work = 8314.462618 / gas.molar_mass * gas.temperature * gas.z
    lift = 2 * 9.80665 * rise / work
    friction = (2 * math.log10(south.diameter / south.roughness) + 1.138) ** -2
    level = 16e-10 * friction * south.length * work / (math.pi**2 * south.diameter**5)
    law = south.modes[0].law
    assert law == pytest.approx((level * math.expm1(lift) / lift, math.exp(lift), 1), rel=1e-12)
    assert law != small.network.arcs["south"].modes[0].law
    assert network.stations["station"].flow_work == pytest.approx(work / 1000)
    if in_gaslib:
        assert laws(network) == laws(
            read(sample("small.net", in_gaslib), sample("small.scn")).network
        )


def test_an_impossible_size_is_refused_by_its_arc(small, edited):
    with pytest.raises(InputError, match="south: the roughness is not between"):
        edited(small, "arcs", "south", "diameter", 1e-5)


def test_a_norm_density_that_the_flow_unit_does_not_follow_is_warned_of(small, edited):
    with pytest.warns(InputWarning, match="disagrees with flow_unit"):
        edited(small, "gas", None, "norm_density", 0.7)


@pytest.mark.parametrize(
    "edit", [("arcs", "south", "diameter", 0.31), ("nodes", "Mühle", "height", 9.0)]
)
def test_a_law_that_is_spelt_out_stays_with_a_warning(edited, edit):
    instance = read(SAMPLES / "network-1.json")
    with pytest.warns(InputWarning, match="spelt out and stays"):
        assert laws(edited(instance, *edit)) == laws(instance.network)


def test_machine_ranges_do_not_outlive_their_gas(sample, edited):
    instance = read(sample("small.net"), sample("small.scn"), compressors=sample("small.cs"))
    with pytest.raises(InputError, match="station station: its operating ranges"):
        edited(instance, "gas", None, "temperature", 300.0)


def test_an_edited_law_wins_with_a_warning(small):
    graph = distbb.to_networkx(small)
    graph.edges["well", "gate", "south"]["modes"][0]["law"]["resistance"] = 2.0
    mode = small.network.arcs["south"].modes[0]
    modes = (replace(mode, law=mode.law._replace(resistance=2.0)),)
    for make in (
        lambda: distbb.from_networkx(graph).network,
        lambda: with_arc(small.network, "south", modes=modes),
    ):
        with pytest.warns(InputWarning, match="south: the law disagrees"):
            network = make()
        south = network.arcs["south"]
        assert south.modes[0].law.resistance == 2
        assert network.conduit(south, south.modes[0]) is None


def test_parts_made_anew_without_gas_or_heights_keep_their_laws(small):
    network = small.network
    assert laws(Network(network.nodes, network.arcs)) == laws(network)
    flat = {name: Node(name, node.pressure) for name, node in network.nodes.items()}
    with pytest.warns(InputWarning, match="spelt out and stays"):
        assert laws(replace(network, nodes=flat)) == laws(network)


def test_a_gas_beside_laws_that_are_all_spelt_out_is_warned_of():
    with pytest.warns(InputWarning, match="gas has no effect"):
        replace(read(SAMPLES / "network-1.json").network, gas=Gas(sound_speed=350), stations={})


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (('"diameter": 0.3', '"diameter": 0.2'), "south: its law does not fit"),
        (('"id": "Mühle",', '"id": "Mühle", "height": 90,'), "heights have no effect"),
        (('"name": "small",\n', '"defaults": {"molar_mass": 2},'), "molar_mass: it has no effect"),
    ],
)
def test_an_edit_of_a_converted_file_of_version_1_is_warned_of(sample, change, message):
    with pytest.warns(InputWarning, match=message):
        read(sample("network-1.json", change))


def test_a_diameter_that_no_gas_could_explain_is_refused():
    with pytest.raises(InputError, match="old: its law does not fit"):
        read(TESTS / "cases" / "edited-diameter.json")


def test_each_law_tells_what_it_is_built_of_after_a_round_trip(tmp_path):
    instance = read(SAMPLES / "network-2.json")
    looped = replace(instance, network=with_loops(instance.network, 1, 1.0))
    write_instance(tmp_path / "net.json", looped)
    again = read(tmp_path / "net.json")
    assert again == looped
    network = again.network
    built = {name: network.conduit(arc, arc.modes[0]) for name, arc in network.arcs.items()}
    assert built["rough"] == built["rough_loop1"] == Conduit(3e4, 0.5, roughness=5e-5, rise=50)
    assert built["fixed"] == built["fixed_loop1"] == Conduit(3e4, 0.3, friction=0.012, rise=50)
    assert built["new"] == Conduit(5e4, 0.3, roughness=2e-5, rise=30)
    assert built["filter"] == Conduit(diameter=0.4, drag=40, rise=-20)
    assert network.arcs["station"].inlet == Conduit(diameter=0.9, drag=18)
    assert not network.gas.z_is_fixed
    assert (again.nomination.overwritten, again.nomination.balance) == ({"gate"}, "well")
    assert (again.pressure("well"), again.pressure("gate")) == ((40, 64), (10, 64))


def test_contracted_stations_follow_their_heights(small):
    instance = replace(small, network=contracted(small.network))
    raised = edited_in_python(instance, "nodes", "town", "height", 500.0)
    rise = 500 - raised.nodes["gate"].height
    lift = 2 * 9.80665 * rise / raised.gas.work
    assert raised.arcs["regulator"].modes[0].law == Law(0.0, math.exp(lift))


def test_nodes_keep_their_kinds_and_flow_bounds(sample):
    sink = '<sink id="s"><pressureMin value="1"/><pressureMax value="9"/><flowMin value="9"/>'
    sink += '<flowMax value="90"/></sink></framework:nodes>'
    nodes = read_parts(sample("small.net", ("</framework:nodes>", sink)))[0].nodes
    assert [nodes[name].kind for name in ("well", "inlet", "s")] == ["source", "innode", "sink"]
    assert nodes["inlet"].supply is None
    assert nodes["s"].supply == pytest.approx((-20, -2))


@pytest.mark.parametrize(
    ("path", "stored"),
    [
        (SAMPLES / "network-1.json", "fbe14d372a35d1b8"),
        (SAMPLES / "small.m", "a1c8e96b1d695bee"),
        (TESTS / "stored" / "expansion-1.json", "cc6b91a160017519"),
    ],
)
def test_digests_are_those_of_release_0_1(path, stored):
    assert digest(replace(read(path).network, name="")).startswith(stored)


def test_the_digest_of_a_gaslib_network_is_that_of_release_0_1(sample):
    instance = read(sample("small.net"), sample("small.scn"), decisions=sample("small.cdf"))
    assert digest(replace(instance.network, name="")).startswith("b43c61d336b7f834")


@pytest.mark.parametrize(
    "text",
    [
        "[" + '{"id": 1},' * 11 + "1]",
        "[" + "1," * 101 + "1]",
        "[" + "[]," * 51 + "1]",
        "[" + "]" * 101,
        json.dumps(dict.fromkeys(range(11))),
        "<network>" + "<a/>" * 100 + "</network>",
    ],
)
def test_too_many_elements_are_refused(text, tmp_path, monkeypatch):
    monkeypatch.setattr(fields, "MOST_VALUES", 100)
    monkeypatch.setattr(fields, "MOST_ELEMENTS", 10)
    monkeypatch.setattr(document, "MOST_TAGS", 100)
    (tmp_path / "huge").write_text(text)
    with pytest.raises(InputError, match=r"huge: .* more than the limit of"):
        read(tmp_path / "huge")


def places(value):
    for key in value if isinstance(value, dict) else range(len(value)):
        yield value, key
        if isinstance(value[key], dict | list):
            yield from places(value[key])


@pytest.mark.parametrize("converted", [False, True])
def test_any_value_under_any_key_gives_finite_laws_or_a_clean_error(converted, tmp_path):
    warnings.simplefilter("ignore", InputWarning)
    path, draw, refused = tmp_path / "net.json", random.Random(0), 0
    write_instance(path, read(SAMPLES / "network-2.json"))
    data = json.loads((path if converted else SAMPLES / "network-2.json").read_text("utf-8"))
    junk = [None, 0, -1, 1e-15, 1e15, -1e15, "x", True, [], {}]
    for parent, key in list(places(data)):
        kept = parent[key]
        for parent[key] in draw.sample(junk, 5) if converted else junk:
            path.write_text(json.dumps(data))
            try:
                found = laws(read(path).network).values()
                assert all(math.isfinite(x) for some in found for law in some for x in law or ())
            except InputError as error:
                assert "net.json" in str(error)
                refused += 1
        parent[key] = kept
    assert refused


def test_free_supplies_stay_unscaled_after_a_conversion(tmp_path):
    cases = TESTS / "cases"
    with pytest.warns(InputWarning):
        direct = read(cases / "free-well.net", cases / "well-left-out.scn")
    write_instance(tmp_path / "free.json", direct)
    doubled = read(tmp_path / "free.json", scale=2).nomination.supply
    assert doubled["well"] == direct.nomination.supply["well"]
    assert doubled["town"].lower == 2 * direct.nomination.supply["town"].lower != 0
