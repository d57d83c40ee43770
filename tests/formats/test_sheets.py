import pickle
import random
import warnings
from dataclasses import replace

import pytest

from distbb import InputError, InputWarning
from distbb.digest import digest
from distbb.formats import nomination_sources
from distbb.formats.sheets import grid
from distbb.network import Network
from distbb.network.physics import Gas
from tests.formats.sheets import FLOWS, HEAD, flows, network, write, write_csv

MONDAY = "monday,270,-225,-45"
MASS = "monday,60,-50,-10"
LONG = "monday,well,270|monday,Mühle,-225|monday,town,-45"
DOWN = "well,270|Mühle,-225|town,-45"

LAYOUTS = [
    f"{HEAD}|{MONDAY}",
    f"Gas day (CET),well,Mühle,town|{MONDAY}",
    f"Gas day [06:00-06:00 UTC+1],well,Mühle,town|{MONDAY}",
    f",well,Mühle,town|{MONDAY}",
    f"Node,well,Mühle,town|{MONDAY}",
    f"|,Week 3 (draft)|,{HEAD}|,{MONDAY}",
    f"Made by,planning,on,2026-01-02|{HEAD}|{MONDAY}",
    f",{HEAD}|0,{MONDAY}",
    f"{HEAD},Total,Comment|{MONDAY},0,as planned",
    f"{HEAD}|monday,270,225,45",
    f"{HEAD},gate|monday,270,(225),45-,-",
    f",Entry,Exit,Exit|{HEAD}|monday,270,225,45",
    "nomination,well (entry),Mühle (exit),town (exit)|monday,270,225,45",
    f"node,monday|{DOWN}",
    f",monday|{DOWN}",
    f"Week 3|Messstelle,monday|{DOWN}",
    f"nomination,monday|{DOWN}",
    "node,type,monday|well,entry,270|Mühle,exit,225|town,exit,45",
    f"date,node,value|{LONG}",
    f"Gas day,Point,Nomination|{LONG}",
    f"Gas day,Stelle,Fluss|{LONG}",
    "date,node,value|monday,well,270|,Mühle,-225|,town,-45",
    "node,value,day|well,270,monday|Mühle,225,monday|town,45,monday",
    "day,node,direction,value|monday,well,entry,270|monday,Mühle,exit,225"
    "|monday,town,exit,50|monday,town,entry,5",
    # Units, in each place where they may stand.
    f"Nominations [kg/s]|{HEAD}|{MASS}",
    f"All values in kg/s|{HEAD}|{MASS}",
    f"Unit:,kg/s|{HEAD}|{MASS}",
    f"Peak of 400 MW|nomination (kg/s),well,Mühle,town|{MASS}",
    f"nomination in kg/s,well,Mühle,town|{MASS}",
    "nomination,well [kg/s],Mühle (MW),town m3/h|monday,60,-2250,-45000",
    f"{HEAD}|unit,kg/s,MW,1000 m3/h|monday,60,-2250,-45",
    f"{HEAD}|,[kg/s],[kg/s],[kg/s]|{MASS}",
    f",kg/s,MW,t/h|{HEAD}|monday,60,-2250,-36",
    f"{HEAD},unit|{MASS},kg/s",
    f"{HEAD},comment|{MASS},given in kg/s",
    f"{HEAD}|monday,60 kg/s,2250- MW,(36) t/h",
    f"{HEAD}|monday,60 kg/s,-2250 MW,-36t/h",
    "node [kg/s],monday|well,60|Mühle,-50|town,-10",
    "node,monday|,kg/s|well,60|Mühle,-50|town,-10",
    "node,unit,monday|well,kg/s,60|Mühle,MW,-2250|town,t/h,-36",
    "date,node,value [kg/s]|monday,well,60|monday,Mühle,-50|monday,town,-10",
    "date,node,value,unit|monday,well,60,kg/s|monday,Mühle,-2250,MW|monday,town,-36,t/h",
]


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "ods"])
@pytest.mark.parametrize("text", LAYOUTS)
def test_each_layout_gives_the_same_nomination(text, suffix, tmp_path):
    net = network()
    with warnings.catch_warnings():
        warnings.simplefilter("error", InputWarning)
        assert flows(write(tmp_path / f"week.{suffix}", text), net) == {"monday": FLOWS}


@pytest.mark.parametrize(
    ("text", "skipped"),
    [
        (f"{HEAD}|{MONDAY}|tuesday,,,|Source: dispatching", "'tuesday', 'Source: dispatching'"),
        (f"{HEAD}|{MONDAY}|{HEAD}|Total,270,-225,-45|Version:,3", "'Total 270.*', 'Version: 3'"),
        (f"{HEAD}|{MASS}|All values in kg/s", "All values"),
        (f"node,monday,Sum|{DOWN.replace('|', ',1|')},1|Total,0,3|Printed,2026-01-05", "Printed"),
        (f"date,node,value|{LONG}|monday,Total,0|Total,,0", "Total"),
    ],
)
def test_totals_and_footers_are_skipped_with_one_warning(text, skipped, tmp_path):
    net = network()
    with pytest.warns(InputWarning, match=skipped) as caught:
        assert flows(write_csv(tmp_path / "week.csv", text), net) == {"monday": FLOWS}
    assert len(caught) == 1


def test_a_list_of_nodes_needs_no_header(tmp_path):
    assert list(flows(write_csv(tmp_path / "week.csv", DOWN)).values()) == [FLOWS]


def test_letter_case_counts_only_where_it_tells_nodes_apart(tmp_path):
    gate = network().nodes["gate"]
    net = Network({i: replace(gate, id=i) for i in ("ab", "AB", "c")}, {})
    path = write_csv(tmp_path / "week.csv", "day,AB,ab,C|monday,3,-2,-1")
    assert flows(path, net) == {"monday": {"AB": 3, "ab": -2, "c": -1}}
    with pytest.raises(InputError, match="column 'Ab' holds numbers"):
        flows(write_csv(path, "day,Ab,c|monday,1,-1"), net)


def test_a_date_and_an_hour_make_one_name(tmp_path):
    text = "date,hour,well,Mühle,town|2026-01-05,6,270,-225,-45|2026-01-05,7,270,-225,-45"
    found = flows(write_csv(tmp_path / "week.csv", text))
    assert found == {"2026-01-05 6": FLOWS, "2026-01-05 7": FLOWS}


@pytest.mark.parametrize(
    "text",
    [
        "nomination,1,2|a,2,-2|b,1,-1",
        "Fall,1,2|a,2,-2|b,1,-1",
        "node,a,b|1,2,1|2,-2,-1",
        "Stelle,a,b|1,2,1|2,-2,-1",
        "Fall,Stelle,Fluss|a,1,2|a,2,-2|b,1,1|b,2,-1",
    ],
)
def test_node_ids_that_are_numbers_are_told_from_values(text, tmp_path):
    small = network()
    nodes = {i: replace(small.nodes["gate"], id=i) for i in "12"}
    net = Network(nodes, {})
    found = flows(write_csv(tmp_path / "week.csv", text), net)
    assert found == {"a": {"1": 2, "2": -2}, "b": {"1": 1, "2": -1}}


@pytest.mark.parametrize(
    ("unit", "well"),
    [
        ("t/h", 216),
        ("t/d", 5184),
        ("kg/h", 216_000),
        ("m³/s", 75),
        ("Nm3/h", 270_000),
        ("m³(n)/h", 270_000),
        ("1000 m³/h", 270),
        ("10^3 m3/h", 270),
        ("Tsd. m³/h", 270),
        ("1000m_cube_per_hour", 270),
        ("m3/d", 6_480_000),
        ("million m3/day", 6.48),
        ("Mm³/d", 6.48),
        ("kWh/h", 2_700_000),
        ("kWh/d", 64_800_000),
        ("MWh per day", 64_800),
        ("GWh/d", 64.8),
        ("MW", 2700),
        ("GJ/h", 9720),
        ("TJ/d", 233.28),
        ("MMBtu/h", 9212.7824),
    ],
)
@pytest.mark.parametrize("head", ["nomination [{}],well,town", "Flows in {}|nomination,well,town"])
def test_a_unit_is_converted(unit, well, head, tmp_path):
    path = write_csv(tmp_path / "week.csv", f"{head.format(unit)}|monday,{well},-{well}")
    assert flows(path) == {"monday": pytest.approx({"well": 60, "town": -60})}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"Flows in kWh|{HEAD}|{MONDAY}", "write kWh/h or kWh/d"),
        (f"Flows in mcm/d|{HEAD}|{MONDAY}", "unknown unit 'mcm/d'"),
        (f"Flows in Sm3/h|{HEAD}|{MONDAY}", "unknown unit 'Sm3/h'"),
        (f"Flows in GWh/a|{HEAD}|{MONDAY}", "unknown unit 'GWh/a'"),
        (f"Flows [barrels]|{HEAD}|{MONDAY}", "unknown unit 'barrels'"),
        (f"In thousands|nomination [m3/h],well,Mühle,town|{MONDAY}", "unknown unit 'thousands'"),
        (f"Flows in 100 m3/h|{HEAD}|{MONDAY}", "speaks of 100 m3/h"),
        (f"{HEAD},Total [MW]|{MONDAY},0", "speaks of MW"),
        (f"In MW|nomination [kg/s],well,Mühle,town|{MASS}", "two units are stated"),
        (f"nomination,well [kg/s],Mühle,town|{MASS}", "-50 has no unit"),
        (f"{HEAD}|{MONDAY}|In kg/s|{MASS}", "line 3: it is unclear which values"),
        (f"{HEAD}|{MONDAY}|nomination,town,well,Mühle|{MONDAY}", "line 3: a second table"),
        (f"{HEAD}|monday,-27,22.5,4.5", "signs are flipped"),
        (f"{HEAD},gate|monday,270,225,40,5", "gate is neither a source nor a sink"),
        (f'{HEAD}|monday,"27,125","-22,625","-4,500"', "27,125 may have"),
        (f"{HEAD}|monday,270,n/a,-45", "node Mühle: 'n/a' is not a number"),
        (f"{HEAD}|monday,50%,-225,-45", "unknown unit '%'"),
        (f"date,node,value|{LONG}|monday,town,-1", "line 5: a second value for 'town'"),
        ("date,node,low,high|monday,well,1,2", "needs one column `value`"),
        (f"node,monday|{DOWN}|town,-1", "duplicate node 'town'"),
        ("Stelle,monday|wel,270|Mühle,-225|town,-45", "did you mean 'well'"),
        ("wel,270|Mühle,-225|town,-45", "did you mean 'well'"),
        ("node,monday|well,270|Mühle,open|town,-45", "'open' is not a number"),
        (f"node,monday|unit,barrels|{DOWN}", "unknown unit 'barrels'"),
        (f"node,value [barrels]|{DOWN}", "unknown unit 'barrels'"),
        (f"node,monday [bbl/d]|{DOWN}", "unknown unit 'bbl/d'"),
        ("node,monday|,270|,-270", "line 2: its values have no node"),
        (HEAD, "no row of values"),
    ],
)
@pytest.mark.filterwarnings("ignore::distbb.InputWarning")
def test_what_cannot_be_read_for_sure_is_refused(text, message, tmp_path):
    with pytest.raises(InputError, match=f"week.csv.*{message}"):
        flows(write_csv(tmp_path / "week.csv", text))


def test_a_unit_in_the_files_name_is_not_dropped(tmp_path):
    with pytest.raises(InputError, match="speaks of MWh_d"):
        flows(write_csv(tmp_path / "week_MWh_d.csv", f"{HEAD}|{MONDAY}"))


@pytest.mark.parametrize(
    ("unit", "values", "lacking"),
    [("MW", "2700,2250,450", "calorific value"), ("m3/s", "75,62.5,12.5", "gas density")],
)
def test_a_unit_needs_the_networks_gas_data(unit, values, lacking, tmp_path):
    path = write_csv(tmp_path / "week.csv", f"In {unit}|{HEAD}|monday,{values}")
    gas = Gas(sound_speed=350, norm_density=0.8, calorific_value=36)
    assert flows(path, Network(network().nodes, {}, gas=gas)) == {"monday": FLOWS}
    with pytest.raises(InputError, match=f"needs a {lacking}"):
        flows(path, Network(network().nodes, {}))


@pytest.mark.parametrize(
    ("text", "kinds", "message", "town"),
    [
        (f"{HEAD}|monday,180,-225,45", {}, "a sink feeds in .such as town", 10),
        (f"{HEAD}|monday,270,225,45", dict.fromkeys(["well", "Mühle", "town"]), "as entries", 10),
        (f"At 11.2 kWh/m³|{HEAD}|{MONDAY}", {}, "gas data in its text are not used", -10),
    ],
)
def test_what_is_read_as_written_but_looks_wrong_gets_a_warning(
    text, kinds, message, town, tmp_path
):
    with pytest.warns(InputWarning, match=message):
        found = flows(write_csv(tmp_path / "week.csv", text), network(**kinds))
    assert found["monday"]["town"] == pytest.approx(town)


@pytest.mark.parametrize(
    "head", ["nomination,well,Muehle,town", "nomination [bbl/d],well,Mühle,town", f"{HEAD},gate"]
)
def test_a_fault_of_the_layout_comes_once(head, tmp_path):
    path = write_csv(tmp_path / "week.csv", head + f"|{MONDAY}" * 1000)
    (source,) = nomination_sources([path], network=network())
    assert isinstance(source.content, InputError)


def test_a_faulty_row_leaves_the_others_readable(tmp_path):
    path = write_csv(tmp_path / "week.csv", f"{HEAD}|sunday,270,?,-45|{MONDAY}")
    sunday, monday = nomination_sources([path], network=(net := network()))
    assert monday.parse(net).supply["town"].lower == pytest.approx(-10)
    with pytest.raises(InputError, match="line 2, node Mühle"):
        sunday.parse(net)


def test_a_digest_is_that_of_release_0_1_unless_the_row_is_read_otherwise(tmp_path):
    def digests(text):
        path = write_csv(tmp_path / "week.csv", text)
        (source,) = nomination_sources([path], network=network())
        return source.digest, digest(HEAD.split(","), text.split("|")[-1].split(","), ".")

    assert len(set(digests(f"Week 3|{HEAD}|{MONDAY}"))) == 1
    assert len(set(digests(f"In kg/s|{HEAD}|{MONDAY}"))) == 2
    assert len(set(digests(f"{HEAD}|monday,270,225,45"))) == 2


def test_a_source_travels_without_its_sheet(tmp_path):
    path = write_csv(tmp_path / "week.csv", HEAD + f"|{MONDAY}" * 5000)
    *_, last = nomination_sources([path], network=network())
    assert len(sent := pickle.dumps(last)) < 1000
    assert pickle.loads(sent) == last
    assert last.name == "monday-5000"


@pytest.mark.parametrize(
    ("limit", "text", "message"),
    [
        ("MOST_BYTES", "a,b" * 50, "MB"),
        ("MOST_ROWS", "|" * 101 + f"{HEAD}|{MONDAY}" + f"|{MONDAY}", "100 rows"),
        ("MOST_COLUMNS", "a," * 101, "100 columns"),
        ("MOST_CELLS", "," * 101, "100 cells"),
        ("MOST_CELLS", "a," * 20 + "|b,1" * 20, "100 cells"),
    ],
)
def test_a_file_past_a_limit_is_refused(limit, text, message, tmp_path, monkeypatch):
    monkeypatch.setattr(grid, limit, 100)
    with pytest.raises(InputError, match=f"past the limit of .*{message}"):
        flows(write_csv(tmp_path / "week.csv", text))


def test_one_warning_names_what_a_folder_holds_besides_nominations(tmp_path):
    write_csv(tmp_path / "week.csv", f"{HEAD}|{MONDAY}")
    for name in ("old.xls", "a.txt", ".b.csv", "a.net", "a.cdf", "a.cs", "~$w.xlsx", ".DS_Store"):
        (tmp_path / name).write_text("x")
    with pytest.warns(InputWarning, match="skipped '.b.csv', 'a.txt', 'old.xls';") as caught:
        assert [source.name for source in nomination_sources([tmp_path])] == ["monday"]
    assert len(caught) == 1


@pytest.mark.filterwarnings("ignore::distbb.InputWarning")
@pytest.mark.parametrize("known", [True, False])
def test_a_mutated_layout_gives_nominations_or_a_clean_error(known, tmp_path):
    draw, net, read, refused = random.Random(1), network(), 0, 0
    junk = ["", ",", ",,", "|", '"', "[", "(", "-", "9e99", "unit", "node", "Total", "MW", "well"]
    for _ in range(2000):
        text = draw.choice(LAYOUTS)
        for _ in range(draw.randint(1, 3)):
            start = draw.randrange(len(text) + 1)
            text = text[:start] + draw.choice(junk) + text[start + draw.choice([0, 1, 5, 30]) :]
        path = write_csv(tmp_path / "week.csv", text)
        for source in nomination_sources([path], network=net if known else None):
            try:
                read += bool(source.parse(net))
            except InputError as error:
                assert str(path) in str(error)
                refused += 1
    assert read > 100 < refused
