"""What planners' sheets hold, the rule for all else, and the layout file."""

import json
import re
import warnings
from pathlib import Path

import pytest
from openpyxl.comments import Comment
from openpyxl.styles import Font

from distbb import InputError, InputWarning, batch, read, read_network, solve
from distbb.cli import main
from distbb.formats import nomination_sources
from distbb.formats.outages import read_outages
from distbb.network import Inequality
from tests.formats.conftest import SAMPLES
from tests.formats.sheets import write, write_csv, write_ods, write_xlsx

CASES = Path(__file__).parents[1] / "cases"
RIDGE, NARROWS = CASES / "ridge.json", CASES / "narrows.json"
"""The sources inlet and store and the sink works; and the pipe trunk from quay to kiln."""
DAY = {"inlet": 35, "store": 15, "works": -50}
LONG = "a,inlet,35|a,store,15|a,works,50"
OFFER = "id,from,to,length [km],diameter [mm]"

pytestmark = pytest.mark.filterwarnings("error")


@pytest.fixture
def laid_out(tmp_path):
    def network(layout, path=RIDGE, **options):
        (file := tmp_path / "layout.toml").write_text(layout.replace("|", "\n"), "utf-8")
        return read_network(path, layout=file if layout else None, **options)

    return network


@pytest.fixture
def days(tmp_path, laid_out):
    """Each nomination's supplies, with pressure limits as `p NODE`, from a text or its sheets."""

    def found(text, layout=""):
        if isinstance(text, dict):
            text = write_xlsx(tmp_path / "week.xlsx", text)
        path = text if isinstance(text, Path) else write_csv(tmp_path / "week.csv", text)
        network, values = laid_out(layout), {}
        for source in nomination_sources([path], network=network):
            day = source.parse(network)
            supply = {i: s.lower if s.lower == s.upper else s for i, s in day.supply.items()}
            values[source.name] = {i: x for i, x in supply.items() if x}
            values[source.name] |= {f"p {i}": limits for i, limits in day.pressure.items()}
        return values

    return found


@pytest.fixture
def offer(tmp_path, laid_out):
    def arc(text, layout=""):
        sheet = write_csv(tmp_path / "offers.csv", text)
        return laid_out(layout, NARROWS, candidates=sheet).arcs["new"]

    return arc


@pytest.mark.parametrize(
    "text",
    [
        "day,shipper,node,value|a,A,inlet,35|,,works,35|,B,store,15|,,works,15",
        "day,shipper,inlet,store,works|a,A,35,0,-35|,B,0,15,-15",
        "shipper,node,a|A,inlet,35|A,works,35|B,store,15|B,works,15",
        "day,from,to,value|a,inlet,works,35|a,store,works,15",
        "day,Receipt point,Delivery point,value|a,inlet,works,50|a,store,inlet,15",
        "entry,exit,a|inlet,works,35|store,works,15",
        "day,node,Flow Ind,value|a,inlet,R,35|a,store,R,20|a,store,D,5|a,works,D,50",
        "day,node,way,value|a,inlet,in,35|a,store,in,15|a,works,out,-50",
        "day,node,direction,value|a,inlet,injection,35|a,store,injection,15|a,works,withdrawal,50",
        "day,node,note,value|a,inlet,entry,35|a,store,entry,20|a,store,exit,5|a,works,exit,50",
        "day,node,demand,supply|a,inlet,0,35|a,store,5,20|a,works,50,",
        "day,node,demand|a,inlet,35|a,store,15|a,works,50",
        "node,a,a|,entry,exit|inlet,35,0|store,20,5|works,0,50",
        "day,direction,inlet,store,works|a,entry,35,20,|a,exit,,5,50",
        "No.,day,node,value,status,Last update|1,a,inlet,35,ok,2026-01-05 10:00"
        "|2,a,store,15,Final,2026-01-05 11:00|3,a,works,50,,2026-01-05 12:00",
    ],
)
def test_a_day_is_read_as_planners_write_it(days, text):
    assert days(text) == {"a": DAY}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            "day,node,value,status|a,store,9,Rejected|,inlet,35,ok|,store,15,ok|,works,50,ok",
            "line 2",
        ),
        (f"day,node,value,cancelled|{LONG.replace('|', ',no|')},|a,store,9,yes", "line 5"),
        (
            f"day,node,value,stage|{LONG.replace('|', ',final|')},final|a,store,9,storniert",
            "line 5",
        ),
        ("day,inlet,store,works,active|a,35,15,50,1|b,1,1,2,0", "skipped line 3 for the status"),
        (f"day,shipper,node,value|{LONG.replace('a,', 'a,A,')}|a,Total,works,50", "as totals"),
        ("node,a|Entries,|inlet,35|store,20|Exits,|store,5|works,50", "'Entries', 'Exits'"),
        ("day,inlet,store,works,weather|a,35,15,50,cold", "column 'weather' is left out"),
        ("day,inlet,store,works,note|a,35,15,50,needs 55 bar", "'needs 55 bar' has no effect"),
        ("The 70 bar grid|day,inlet,store,works|a,35,15,50", "taken as a title"),
    ],
)
def test_what_is_left_out_gets_a_warning(days, text, message):
    with pytest.warns(InputWarning, match=message):
        assert days(text) == {"a": DAY}


@pytest.mark.parametrize(
    "text",
    [
        "day,inlet,store,works|a,35,15,50|b,42,-2,40",
        "day,inlet,store,works|a,35,15,-50|b,42,-2,-40",
        "node,a,b|inlet,35,42|store,15,-2|works,50,40",
    ],
)
def test_a_reverse_flow_changes_no_other_value(days, text):
    with pytest.warns(InputWarning, match="such as store"):
        assert days(text) == {"a": DAY, "b": {"inlet": 42, "store": -2, "works": -40}}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("node,min flow,max flow|inlet,0,80|works,40,50", {"inlet": (0, 80), "works": (-50, -40)}),
        ("day,node,min,max|a,inlet,0,80|a,works,-50,-40", {"inlet": (0, 80), "works": (-50, -40)}),
        ("node,value,max|inlet,,80|works,50,60", {"inlet": (0, 80), "works": -50}),
        ("day,inlet min,inlet max,works|a,10,80,50", {"inlet": (10, 80), "works": -50}),
    ],
)
def test_least_and_most_flows_make_an_interval(days, text, expected):
    assert list(days(text).values()) == [expected]


@pytest.mark.parametrize(
    "text",
    [
        "day,node,value,p_min [barg]|a,inlet,35,|a,store,15,-|a,works,50,54",
        "All pressures in barg|node,a,Min pressure|inlet,35,|store,15,|works,50,54",
        "Gauge pressures|day,inlet,store,works,works p_min [kPa]|a,35,15,50,5400",
        "day,inlet,store,works|a,35,15,50|pressure min [barg],,,54",
        "day,node,parameter,value|a,inlet,flow,35|a,store,flow,15|a,works,flow,50"
        "|a,works,p min,54 barg",
        {"Flows": "day,inlet,store,works|a,35,15,50", "Limits": "node,p min [barg]|works,54"},
        {"Limits": "day,node,p min [barg]|a,works,54", "Flows": "day,inlet,store,works|a,35,15,50"},
    ],
)
def test_a_pressure_limit_tightens_the_networks(days, text):
    assert days(text) == {"a": DAY | {"p works": pytest.approx((55.01325, 75))}}


@pytest.mark.parametrize(
    ("first", "second", "both"),
    [
        ("2026-01-05,2026-01-06", "2026-01-06,2026-01-07", "2026-01-05,2026-01-07"),
        ("2026-01-05,2026-01-05", "2026-01-06,2026-01-06", "2026-01-05,2026-01-06"),
        ("1.1.2026,15.1.2026", "16.1.2026,31.1.2026", "1.1.2026,31.1.2026"),
        ("1/1/2026,15/1/2026", "16/1/2026,31/1/2026", "1/1/2026,31/1/2026"),
        ("2026-01-05,2026-01-06", "2026-01-06,", "2026-01-05,9999-12-31"),
    ],
)
def test_a_row_holds_throughout_its_period(days, first, second, both):
    text = f"valid from,valid to,node,value|{first},inlet,50|{second},store,50|{both},works,50"
    starts = (period.split(",")[0].replace("/", "_") for period in (first, second))
    expected = [{"inlet": 50, "works": -50}, {"store": 50, "works": -50}]
    assert days(text) == dict(zip(starts, expected, strict=True))


def test_periods_that_do_not_overlap_are_named_by_both_ends_and_found_by_the_first(tmp_path):
    text = "from,to,inlet,works|2026-01-05,2026-01-06,9,9|2026-01-06,2026-01-07,8,8"
    day = read(RIDGE, write_csv(tmp_path / "week.csv", text), scenario="2026-01-06").nomination
    assert (day.name, day.supply["works"]) == ("2026-01-06 2026-01-07", (-8, -8))


@pytest.mark.parametrize(
    "sheets",
    [
        {"Entries": "node,a|inlet,35|store,20", "Exits": "node,a|store,5|works,50"},
        {"Supply": "day,inlet,store|a,35,15", "Demand": "day,works|a,-50"},
        {"North": "day,inlet,store|a,35,15", "South": "day,node,value|a,works,50"},
    ],
)
def test_sheets_that_complement_each_other_are_added_up(days, sheets):
    assert days(sheets) == {"a": DAY}


def test_min_and_max_are_two_nominations_if_each_balances(days):
    found = days("node,min,max|inlet,5,8|works,5,8")
    assert found == {"min": {"inlet": 5, "works": -5}, "max": {"inlet": 8, "works": -8}}


def test_a_day_that_one_of_two_sheets_lacks_is_refused(days):
    with pytest.raises(InputError, match="'Exits' has no values for 'b'"):
        days({"Entries": "node,a,b|inlet,35,1", "Exits": "node,a|works,35"})


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("day,inlet,store,works,share|a,35,15,50,0.5", "line 2, column E: column 'share' holds n"),
        (f"day,node,value,x1|{LONG.replace('|', ',Y|')},N", "holds a status"),
        (f"day,node,value,x1|{LONG.replace('|', ',P|')},C", "holds codes"),
        (f"day,node,value,pressure [bar]|{LONG.replace('|', ',|')},55", "'pressure .bar.' holds"),
        ("node,2026-01-05,capacity|inlet,35,90|store,15,90|works,50,90", "'capacity' holds"),
        (f"day,node,value,status|{LONG.replace('|', ',ok|')},on hold", "'on hold' is unknown"),
        (f"day,node,value,remark|{LONG.replace('|', ',|')},rejected by TSO", "holds a status"),
        (f"day,node,value,energy|{LONG.replace('|', ',1|')},1", "needs one column `value`"),
        ("Minimum at works: 55 barg|day,inlet,store,works|a,35,15,50", "states a pressure"),
        ("Scaling factor,1.1|day,inlet,store,works|a,35,15,50", "states a factor"),
        ("In m3/h at 15 °C|day,inlet,store,works|a,35,15,50", "other conditions"),
        ("In MW (LHV)|day,inlet,store,works|a,35,15,50", "another calorific value"),
        ("day,inlet,store,works|a,-35,-15,50", "all signs are flipped"),
        ("Exits are positive|day,inlet,store,works|a,-35,-15,50", "speaks of signs"),
        ("day,node,direction,value|a,inlet,in,9|a,store,withdrawal,1|a,works,out,9", "unclear wh"),
        ("day,node,value,timestamp|a,inlet,9,10:00|a,works,9,11:00", "'timestamp' parts rows"),
        ("day,node,value,firmness|a,inlet,9,A1|a,works,4,A1|a,works,5,B1", "differ in column 'fi"),
        ("day,node,value,cycle|a,inlet,9,timely|a,works,9,evening", "only one view"),
        (",,,Pressure|day,inlet,works,store|a,5,5,60", "states a pressure"),
        ("from,to,node,value|1/2/2026,3/2/2026,inlet,1|1/2/2026,2/2/2026,works,1", "no sure date"),
        ("day,node,flow code,value|a,inlet,R,9|a,store,D,9", "'flow code' holds codes"),
        ("Exits|node,a|store,5|works,50", "store is a source"),
        ("day,node,value|a,inlet,9|a,plant,9", "line 3, column B: unknown node 'plant'"),
    ],
)
def test_a_refusal_prints_the_lines_that_settle_it(days, text, message):
    warnings.simplefilter("ignore", InputWarning)
    with pytest.raises(InputError, match=message) as refusal:
        days(text)
    assert days(text, str(refusal.value).partition("--layout:")[2])


@pytest.mark.parametrize(
    ("text", "layout"),
    [
        ("day,Ein,store,works|a,35,15,50", 'columns = { ein = { name = "inlet" } }'),
        (
            "x,y,z|a,I,35|a,store,15|a,works,50",
            '[table.columns]|x = "name"|y = { role = "node", words = { I = "inlet" } }',
        ),
        ("day,inlet,store,works|a,126,54,180", 'unit = "t/h"'),
        ("In MW|day,inlet,store,works|a,1260,540,1800", "calorific_value = 27"),
        ("day,inlet,store,works|a,-35,-15,50", 'signs = "reversed"'),
        ("day,inlet,works|x,1,1|day,inlet,store,works|a,35,15,50", "header = 3|skip_rows = [1, 2]"),
        ("day,inlet,store,works,|a,35,15,50,x", 'columns = { "column E" = "ignore" }'),
        (
            {"A": "day,inlet,works|a,35,35", "B": "day,store,works|a,15,15", "C": "day,inlet|a,1"},
            'part_of = "all"|[[table]]|sheet = "c"|skip = true',
        ),
    ],
)
def test_a_layout_says_what_a_sheet_does_not(days, text, layout):
    assert days(text, f"format_version = 1|[[table]]|{layout}") == {"a": pytest.approx(DAY)}


@pytest.mark.parametrize(
    ("layout", "message"),
    [
        ("format_version = 2|novel = 1", "needs a newer distbb"),
        ("[[table]]|units = 1", "unknown field `units`"),
        ("[[table]]|header = 9", "line 9, the layout's header, is empty"),
        ('[[table]]|columns = { day = "nam" }', "unknown role 'nam'; did you mean 'name'"),
        ("[[table", r"layout\.toml"),
    ],
)
def test_a_mistake_in_a_layout_is_named(days, layout, message):
    with pytest.raises(InputError, match=message):
        days("day,inlet,works|a,1,1", layout)


@pytest.mark.parametrize(
    "entry", ['file = "week.xlsx"', 'file = "week.csv"|sheet = "x"', 'columns = { inlt = "flow" }']
)
def test_an_entry_that_misses_its_aim_gets_a_warning(days, entry):
    with pytest.warns(InputWarning, match="layout"):
        days("day,inlet,works|a,1,1", f"[[table]]|{entry}")


def test_a_layout_is_an_input_of_results_and_studies(tmp_path, capsys):
    sheet, out = write_csv(tmp_path / "day.csv", "day,inlet,works|a,180,180"), tmp_path / "out"
    (layout := tmp_path / "units.toml").write_text('[[table]]\nunit = "t/h"')
    batch(RIDGE, sheet, out=out, layout=layout, workers=1)
    result = json.loads((out / "a.json").read_text())
    assert result["flow_kg_per_s"]["lower"] == pytest.approx(50)
    assert result["origin"]["files"]["layout"] == "units.toml"
    check = list(map(str, ["check", out / "a.json", RIDGE, sheet]))
    assert (main([*check, "--layout", str(layout)]), main(check)) == (0, 2)
    assert "solved with --layout units.toml" in capsys.readouterr().err


def test_info_says_how_each_sheet_was_read(tmp_path, capsys):
    text = (
        "Week 3 in t/h|day,node,value,status,note|a,inlet,9,ok,|a,works,9,ok,x|b,inlet,1,rejected,"
    )
    book = write_xlsx(tmp_path / "week.xlsx", {"Flows": f"{text}|c,works,1,ok,", "About": "Us"})
    listed = write_csv(tmp_path / "out.csv", "name,element|north,upper")
    assert main(["info", str(RIDGE), str(book), "--outages", str(listed)]) == 0
    said = capsys.readouterr().out
    for line in (
        "header in line 2; values in lines 3 to 4, 6",
        "column C, 'value': flow [t/h]",
        "column E, 'note': left out (remark)",
        "left out: line 5, for the status in column 'status'",
        "sheet About:\n  left out: the whole sheet",
        "2 nominations: 'a', 'c'",
        "column B, 'element': element",
    ):
        assert line in said


@pytest.mark.parametrize(
    "text",
    [
        f"{OFFER},cost [EUR/meter]|new,quay,kiln,40,700,1300",
        f"{OFFER},cost per m|new,quay,kiln,40,700,1300",
        f"{OFFER},cost,unit|new,quay,kiln,40,700,1300,EUR/m",
        f"Costs in M€|{OFFER},name,cost,currency|new,quay,kiln,40,700,The new one,52e6,MEUR",
        f"{OFFER},cost/m|new,quay,kiln,40,700,1300",
        f"{OFFER},cost_EUR_per_m|new,quay,kiln,40,700,1300",
        f"Prices in EUR per metre|{OFFER},price|new,quay,kiln,40,700,1300",
        f"{OFFER},cost|new,quay,kiln,40,700,1300 €/m",
        "Lengths in km, diameters in mm|id,from,to,length,diameter,cost|new,quay,kiln,40,700,52e6",
        "id,from,to,length_km,OD [mm],wall [cm],cost,vendor|new,quay,kiln,40,720,1,52e6,Tubes Ltd",
    ],
)
def test_an_offer_is_read_as_vendors_write_it(offer, text):
    arc = offer(text)
    assert (arc.length, arc.modes[0].diameter, arc.modes[0].cost) == (40e3, 0.7, 52e6)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{OFFER},cost [EUR/lfm]|new,quay,kiln,40,700,1300", "unknown unit 'EUR/lfm'"),
        (f"{OFFER},cost,discount|new,quay,kiln,40,700,9,0.1", "'discount' holds numbers"),
        (f"{OFFER},wall [mm],cost|new,quay,kiln,40,711,10,9", "the inner or the outer"),
        (f"Outer diameters|{OFFER},cost|new,quay,kiln,40,711,9", "the inner or the outer"),
        (f"{OFFER},cost [k€/inch]|new,quay,kiln,40,700,9", "unknown unit 'k€/inch'"),
        (f"{OFFER},cost,note|new,quay,kiln,40,700,9,per km", "speaks of per km"),
        (f"Lengths in miles|{OFFER},cost|new,quay,kiln,40,700,9", "two units are stated"),
        (f"{OFFER},cost,status|a,quay,kiln,4,70,9,built|new,quay,kiln,4,70,9,ok", "'built' is unk"),
        (
            f"{OFFER},cost,status|new,quay,kiln,4,70,9,ok|a,quay,kiln,4,70,9,void|,,,,90,9,",
            "line 4",
        ),
    ],
)
def test_an_offer_in_doubt_is_refused(offer, text, message):
    warnings.simplefilter("ignore", InputWarning)
    with pytest.raises(InputError, match=re.escape(message)):
        offer(text)


@pytest.mark.parametrize("rating", ["PN|63", "rating|PN 63", "MOP [barg]|63", "p max|64.01325"])
def test_a_rating_is_a_limit_of_the_built_modes(offer, rating):
    heading, value = rating.split("|")
    built, unbuilt = offer(f"{OFFER},cost,{heading}|new,quay,kiln,40,700,9,{value}").modes
    assert set(built.operating_range) == {Inequality(0, *x, 64.01325) for x in ((1, 0), (0, 1))}
    assert not unbuilt.operating_range


@pytest.mark.parametrize("physics", ["simple", "detailed"])
def test_each_size_has_its_own_rating(tmp_path, physics):
    sizes = "new,quay,kiln,40,900,64,30|,,,,800,69.9,40|,,,,700,70,50|,,,,750,80,60"
    sheet = write_csv(tmp_path / "offers.csv", f"{OFFER},max pressure,cost|{sizes}")
    result = solve(NARROWS, candidates=sheet, physics=physics, workers=1)
    assert (result.status, result.point.mode["new"]) == ("optimal", "DN700")


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_a_list_of_outages_has_a_status_and_no_unknown_numbers(tmp_path, laid_out, suffix):
    path = write(tmp_path / f"out.{suffix}", "element,include|upper,no|lower,yes")
    with pytest.warns(InputWarning, match="skipped line 2"):
        assert read_outages(path, laid_out("")) == [("lower",)]
    with pytest.raises(InputError, match="'share' holds numbers") as refusal:
        read_outages(write(path, "element,share|upper,0.5"), laid_out(""))
    layout = str(refusal.value).partition("--layout:")[2]
    assert read_outages(path, laid_out(layout)) == [("upper",)]


@pytest.mark.parametrize("mark", ["struck", "hidden", "pop-up"])
def test_what_a_workbook_only_shows_gets_a_warning(days, tmp_path, mark):
    def change(book):
        book.active["C2"].font = Font(strike=mark == "struck")
        book.active.row_dimensions[2].hidden = mark == "hidden"
        book.active["C2"].comment = Comment("in t/h", "") if mark == "pop-up" else None

    path = write_xlsx(tmp_path / "week.xlsx", {"Sheet1": f"day,node,value|{LONG}"}, change)
    with pytest.warns(InputWarning, match=mark):
        assert days(path) == {"a": DAY}


def test_a_merged_cell_counts_in_each_of_its_cells(days, tmp_path):
    sheets = {"Sheet1": "Week 3|day,store,,works|,entry,exit,exit|a,60,10,50|b,70,20,"}

    def merge_excel(book):
        for area in ("A1:D1", "A2:A3", "B2:C2", "D4:D5"):
            book.active.merge_cells(area)

    def merge_opendocument(document):
        for area in ("A1:D1", "A2:A3", "B2:C2", "D4:D5"):
            document.body.tables[0].set_span(area)

    for path in (
        write_xlsx(tmp_path / "week.xlsx", sheets, merge_excel),
        write_ods(tmp_path / "week.ods", sheets, merge_opendocument),
    ):
        with pytest.warns(InputWarning, match="merged number.*line 4, column D"):
            assert days(path) == {day: {"store": 50, "works": -50} for day in "ab"}


@pytest.mark.parametrize("suffix", ["xlsx", "ods"])
def test_a_workbook_that_libreoffice_wrote(days, suffix):
    """It has merged cells, hours that formulas add up, a link, a struck row and a pop-up note."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        found = days(SAMPLES / f"libreoffice.{suffix}")
    assert found == {f"2026-01-05 0{hour}_00": pytest.approx(DAY) for hour in range(1, 6)}
    said = " ".join(str(warning.message) for warning in caught)
    assert all(word in said for word in ("merged", "struck", "ask dispatching", "Data: platform"))
