import math
import re

import pytest

from distbb import InputError, InputWarning, read
from distbb.formats import nomination_sources, read_parts, text
from distbb.network import Inequality, Interval

KG_PER_S = 0.8 / 3.6
WELL_FLOW = '<flow bound="both" unit="1000m_cube_per_hour" value="270"/>'


def test_a_pipe_has_the_law_of_the_model(sample):
    law = read_parts(sample("small.net"))[0].arcs["east"].modes[0].law
    pressure, temperature = 519 / 12 / 46, 283.15 / 190
    z = 1 - 3.52 * pressure * math.exp(-2.26 * temperature)
    z += 0.274 * pressure**2 * math.exp(-1.878 * temperature)
    work = 8314.462618 / 18 * 283.15 * z
    lift = 2 * 9.80665 * 150 / work
    friction = (2 * math.log10(500 / 0.05) + 1.138) ** -2
    resistance = 16e-10 * friction * 30e3 * work * math.expm1(lift) / lift / (math.pi**2 * 0.5**5)
    assert law == pytest.approx((resistance, math.exp(lift), 1), rel=1e-12)


def test_a_nomination_is_in_kg_per_s_and_absolute_bar(sample):
    instance = read(sample("small.net"), sample("small.scn"), scale=2)
    assert instance.supply("town") == pytest.approx([-90 * KG_PER_S] * 2)
    assert instance.pressure("Mühle") == (58.01325, 80)


@pytest.mark.parametrize(
    "change",
    [
        ('unit="km" value="40"', 'unit="cm" value="4e6"'),
        ('unit="km" value="40"', 'value="40000"'),
        ('unit="bar" value="50"', 'unit="Pa" value="5e6"'),
        ('unit="bar" value="50"', 'value="48.98675"'),
        ('unit="Celsius" value="10"', 'unit="Fahrenheit" value="50"'),
        ('unit="1000m_cube_per_hour" value="900"', 'unit="m_cube_per_s" value="250"'),
        ('unit="1000m_cube_per_hour" value="900"', 'unit="m_cube_per_hour" value="9e5"'),
        ("framework:", "fw:"),
    ],
)
def test_other_units_and_defaults_give_the_same_network(sample, change):
    prefix = [("xmlns:framework", "xmlns:fw")] if change[1] == "fw:" else []
    clean, other = (read_parts(sample("small.net", *c))[0] for c in ([], [change, *prefix]))
    assert other.nodes["well"].pressure == pytest.approx(clean.nodes["well"].pressure)
    (first,), (second,) = clean.arcs["west"].modes, other.arcs["west"].modes
    assert (*second.flow, *second.law) == pytest.approx((*first.flow, *first.law), rel=1e-12)


@pytest.mark.parametrize(
    ("written", "expected"),
    [
        ('<power bound="both" unit="MW" value="2700"/>', (270, 270)),
        ('<power bound="upper" value="2.7e6"/>', (0, 270)),
        (
            WELL_FLOW.replace("both", "upper")
            + WELL_FLOW.replace("both", "lower").replace("270", "9"),
            (9, 270),
        ),
    ],
)
def test_flows_may_be_powers_and_intervals(sample, written, expected):
    instance = read(sample("small.net"), sample("small.scn", (WELL_FLOW, written)))
    assert instance.supply("well") == pytest.approx([KG_PER_S * flow for flow in expected])


def test_pressure_set_fixes_the_outlet(sample):
    tag = '<pressureDifferentialMin unit="bar" value="1"/>'
    network, _ = read_parts(sample("small.net", (tag, '<pressureSet unit="bar" value="7"/>')))
    sides = network.arcs["regulator"].mode("active").operating_range
    assert {Inequality(0, 0, 1, 7), Inequality(0, 0, -1, -7)} <= set(sides)


def test_a_pipes_limit_in_a_nomination_bounds_both_ends(sample):
    pipe = '<pipe id="east"><contractPressureMax unit="bar" value="66"/></pipe></scenario>'
    instance = read(sample("small.net"), sample("small.scn", ("</scenario>", pipe)))
    assert instance.pressure("outlet") == Interval(20, 66)
    assert instance.pressure("Mühle") == Interval(58.01325, 66)


def test_a_decision_that_orders_a_bypass_creates_it(sample):
    order = (
        '<valve id="link" value="0"/>',
        '<controlValve id="regulator" value="1" mode="bypass"/>',
    )
    assert read_parts(sample("small.net"))[0].arcs["regulator"].mode("bypass") is None
    network, _ = read_parts(sample("small.net"), decisions=sample("small.cdf", order))
    assert network.arcs["regulator"].mode("bypass")
    assert network.groups[0].decisions[0].rules[0].direction == 1


def test_several_scenarios_are_chosen_from_or_all_batched(sample):
    night = '</scenario><scenario id="night"><node type="exit" id="town"/></scenario>'
    network, path = sample("small.net"), sample("small.scn", ("</scenario>", night))
    with pytest.raises(InputError, match=r"2 nominations \(day, night\)"):
        read(network, path)
    assert read(network, path, scenario="night").nomination.supply == {"town": (0, 0)}
    assert [source.name for source in nomination_sources([path])] == ["small-day", "small-night"]


@pytest.mark.parametrize(
    ("encoding", "changes"),
    [
        ("utf-8-sig", []),
        ("utf-16", []),
        ("utf-16-be", []),
        ("latin-1", [("UTF-8", "ISO-8859-1")]),
        ("utf-8", [("\n", "\r\n"), ("<?xml", "\r\n<?xml")]),
    ],
)
def test_files_as_people_save_them_read_the_same(sample, encoding, changes):
    saved = [sample(name, *changes, encoding=encoding) for name in ("small.net", "small.scn")]
    saved[0] = saved[0].rename(saved[0].with_name("réseau 1.NET"))
    assert read(*saved) == read(sample("small.net"), sample("small.scn"))


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        (
            "small.net",
            ('to="town"', 'to="twon"'),
            "(regulator): unknown node 'twon'; did you mean 'town'?",
        ),
        ("small.net", ('id="south"', 'id="west"'), "duplicate id 'west'"),
        (
            "small.net",
            ('unit="km"', 'unit="miles"'),
            "line 48 (west): length: unknown unit 'miles'",
        ),
        ("small.net", ('value="600"', 'value="NaN"'), "diameter: 'NaN' is not a finite number"),
        ("small.net", ('value="600"', 'value="-600"'), "(west): diameter must be above 0"),
        ("small.net", ('value="600"', 'value="600,5"'), "not a comma"),
        ("small.net", ("</network>", ""), "ends too early"),
        ("small.net", ("valve", "anyPressureArc"), "<anyPressureArc> is not modelled"),
        ("small.net", ("<network", '<!DOCTYPE n [<!ENTITY e "x">]><network'), "DOCTYPE"),
        ("small.net", ("small<", "<a>" * 40 + "</a>" * 40 + "<"), "nested more than 30 deep"),
        ("small.scn", ("<pressure ", "<Pressure "), "write <pressure>, or remove it"),
        ("small.cdf", ("decisionGroup", "decisiongroup"), "write <decisionGroup>"),
        ("small.net", ('unit="km"', 'uom="km"'), "uom of <length> is not known; write unit"),
        ("small.net", ("BypassRequired", "BypassRequred"), "write internalBypassRequired"),
        ("small.net", ("</pipe>", '<length value="1"/></pipe>'), "<length> is given twice"),
        ("small.net", ('value="600"', 'value="INF"'), "diameter: 'INF' is not a finite number"),
        ("small.scn", ('id="', 'id="other_'), "is it for another network?"),
        ("small.scn", ('"both"', '"lower"'), "no upper one"),
        ("small.cdf", ('value="0"', 'value="off"'), "value must be 0, 1, true or false"),
    ],
)
def test_a_mistake_gets_one_message_with_file_and_cause(sample, name, change, message):
    paths = {n: sample(n, *[change] * (n == name)) for n in ("small.net", "small.scn", "small.cdf")}
    with pytest.raises(InputError, match=f"{re.escape(str(paths[name]))}.*{re.escape(message)}"):
        read(paths["small.net"], paths["small.scn"], decisions=paths["small.cdf"])


def test_files_in_the_wrong_order_are_called_that(sample):
    with pytest.raises(InputError, match="wrong order"):
        read(sample("small.scn"), sample("small.net"))


def test_a_file_past_the_limit_is_refused(sample, monkeypatch):
    monkeypatch.setattr(text, "MOST_BYTES", 1000)
    with pytest.raises(InputError, match="larger than the limit"):
        read_parts(sample("small.net"))


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("small.cdf", ('<decision id="joined">', '<validity/><decision id="joined">'), "validity"),
        ("small.cdf", ('id="station"', 'id="gone"'), "the network has no gone"),
        ("small.scn", (WELL_FLOW, WELL_FLOW + '<normDensity value="0.7"/>'), "gas data"),
        ("small.scn", (' unit="1000m_cube_per_hour"', ""), "without a unit"),
        ("small.net", ("</pipe>", '<wall unit="mm" value="9"/></pipe>'), "<wall> in <pipe> is not"),
        ("small.net", ('id="west"', 'id="west" status="off"'), "attribute status of <pipe> is not"),
        ("small.net", ("</innode>", '<flowMax value="5"/></innode>'), "<flowMax> in <innode>"),
        ("small.net", ("</sink>", '<flowMin value="5"/></sink>'), "flowMin is not applied"),
        ("small.net", ("</sink>", '<flowMax value="5"/></sink>'), "outside the network's flowMin"),
        ("small.scn", ("</scenario>", '<sink id="town"/></scenario>'), "<sink> in <scenario>"),
        (
            "small.scn",
            ('"entry"', '"exit"'),
            "an exit is nominated at one of the network's sources",
        ),
        ("small.net", ("</valve>", '<operatingVolumeFlowMax value="1"/></valve>'), "operatingVol"),
    ],
)
def test_what_is_not_modelled_gets_a_warning(sample, name, change, message):
    paths = {n: sample(n, *[change] * (n == name)) for n in ("small.net", "small.scn", "small.cdf")}
    with pytest.warns(InputWarning, match=message):
        read(paths["small.net"], paths["small.scn"], decisions=paths["small.cdf"])


def test_decisions_beside_the_network_are_mentioned(sample):
    network = sample("small.net")
    sample("small.cdf").rename(network.with_suffix(".CDF"))
    with pytest.warns(InputWarning, match="pass it with --decisions"):
        read_parts(network)


WELL = f"""<node type="entry" id="well">
      {WELL_FLOW}
    </node>"""
WELL_BOUNDS = ("</source>", '<flowMin value="0"/><flowMax value="500"/></source>')


@pytest.mark.parametrize("instead", ["", '<node type="entry" id="well"/>'])
def test_a_source_without_a_flow_keeps_the_networks_bounds_at_any_scale(sample, instead):
    with pytest.warns(InputWarning, match="no flow is given for well"):
        instance = read(
            sample("small.net", WELL_BOUNDS), sample("small.scn", (WELL, instead)), scale=2
        )
    assert instance.supply("well") == pytest.approx((0, 500 * KG_PER_S))
    assert instance.supply("town") == pytest.approx([-90 * KG_PER_S] * 2)


def test_default_power_and_flow_zero_shuts_what_is_not_named(sample):
    shut = sample("small.scn", (WELL, ""), ('id="day"', 'id="day" defaultPowerAndFlowZero="true"'))
    assert read(sample("small.net", WELL_BOUNDS), shut).supply("well") == (0, 0)


def test_the_network_gives_the_upper_bound_that_a_flow_lacks(sample):
    at_least = sample("small.scn", (WELL_FLOW, WELL_FLOW.replace("both", "lower")))
    instance = read(sample("small.net", WELL_BOUNDS), at_least)
    assert instance.supply("well") == pytest.approx((270 * KG_PER_S, 500 * KG_PER_S))


@pytest.mark.parametrize(
    ("node", "bound", "value", "expected"),
    [
        ("outlet", "lower", 5, (5, 75)),
        ("outlet", "upper", 200, (20, 75)),
        ("town", "upper", 200, (5, 200)),
        ("Mühle", "lower", 5, (58.01325, 75)),
    ],
)
def test_an_innode_overwrites_the_nodes_limits_but_not_its_pipes(
    sample, node, bound, value, expected
):
    limit = f'<pressure bound="{bound}" unit="bar" value="{value}"/>'
    scenario = sample(
        "small.scn", ("</scenario>", f'<innode id="{node}">{limit}</innode></scenario>')
    )
    network = sample("small.net", ("</pipe>", '<pressureMax unit="bar" value="75"/></pipe>'))
    assert read(network, scenario).pressure(node) == expected


def test_flows_of_contracts_alone_are_refused(sample):
    contract = f'<activeContract id="c" type="firm">{WELL_FLOW}</activeContract>'
    with pytest.raises(InputError, match="only its contracts"):
        read(sample("small.net"), sample("small.scn", (WELL_FLOW, contract)))
