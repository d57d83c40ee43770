"""Whatever is added to a good file is either read rightly, or is mentioned in a message."""

import json
import random
import re
import warnings
from pathlib import Path

import pytest

from distbb import InputError, read, read_network, read_nominations
from distbb.formats.outages import read_outages
from tests.formats.conftest import SAMPLES
from tests.formats.sheets import write_csv, write_xlsx

RIDGE = Path(__file__).parents[1] / "cases" / "ridge.json"
DRAWS = 120
HEADINGS = (
    *("factor", "share [%]", "Demand", "capacity", "GCV", "p_max [bar]", "pressure", "min"),
    *("value", "Menge 2", "discount", "x1", "contract no", "priority", "year", "length"),
    *("temperature (°C)", "wall", "count", "probability", "Zuschlag", ""),
)
VOID = ("rejected", "Cancelled", "withdrawn", "abgelehnt", "on hold", "X9", "no", "0", "FALSE")
STATUS = ("status", "Flow status", "state", "active", "stage", "Stand", "note", "")
TITLES = ("All values in {}", "Week 3 [{}]", "Unit: {}", "({})", "Planning data, {}")


def heard(reader):
    """Return what the reader gives, or None if it has anything to say."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            found = reader()
        except InputError:
            return None
    return None if caught else found


def nominations(path, network):
    days = read_nominations(network, path)
    return {day.name: ({**day.supply}, {**day.pressure}) for day in days}


def candidates(path, network):
    return read_network(network, candidates=path).arcs


OFFERS = "id,kind,from,to,length [km],diameter [mm],inlet min{bar},flow max{flow},cost{money}"
TABLES = {
    "wide": (nominations, "day{flow},inlet,store,works|a,35,15,50|b,30,10,40"),
    "transposed": (nominations, "node{flow},a,b|inlet,35,30|store,15,10|works,-50,-40"),
    "long": (nominations, "day,node,value{flow}|a,inlet,35|a,store,15|a,works,50"),
    "limits": (nominations, "node{flow},value,p min [bar{gauge}]|inlet,50,|works,50,53"),
    "paths": (nominations, "day,from,to,quantity{flow}|a,inlet,works,35|a,store,works,15"),
    "pipes": (
        candidates,
        f"{OFFERS}|a,pipe,inlet,works,9,500,,90,7|b,pipe,store,works,8,400,,80,6",
    ),
    "stations": (
        candidates,
        f"{OFFERS}|a,station,inlet,works,,,30,90,7|b,valve,store,works,,,,9,6",
    ),
    "outages": (read_outages, "name,element|north,upper|south,lower"),
}
UNITS = {
    "t/h": {"flow": " [t/h]"},
    "MWh/d": {"flow": " [MWh/d]"},
    "1000 m³/h": {"flow": " [1000 m3/h]"},
    "barg": {"bar": " [barg]", "gauge": "g"},
    "EUR per km": {"money": " [EUR/km]"},
}
"""For a unit in a title, the headings that say the same."""
BARE = dict.fromkeys(("flow", "bar", "gauge", "money"), "")


@pytest.fixture(params=TABLES)
def table(request, tmp_path):
    """A good table's text, a function that reads lines of cells, and a seeded generator."""
    reader, text = TABLES[request.param]
    network, draw = read_network(RIDGE), random.Random(request.param)

    def answer(lines):
        joined = "|".join(",".join(line) for line in lines)
        if draw.random() < 0.05:
            path = write_xlsx(tmp_path / "good.xlsx", {"Sheet1": joined})
        else:
            path = write_csv(tmp_path / "good.csv", joined)
        return heard(lambda: reader(path, network))

    def lines(**units):
        return [line.split(",") for line in text.format(**BARE | units).split("|")]

    assert answer(lines())
    return lines, answer, draw


def with_column(lines, cells, draw):
    k = draw.randint(1, len(lines[0]))
    return [[*line[:k], cell, *line[k:]] for line, cell in zip(lines, cells, strict=True)]


def test_a_column_of_numbers_is_never_dropped_in_silence(table):
    lines, answer, draw = table
    good, silent = answer(lines()), set()
    for _ in range(DRAWS):
        heading = draw.choice(HEADINGS)
        numbers = [f"{draw.uniform(0.1, 60):.{draw.choice([0, 2])}f}" for _ in lines()[1:]]
        found = answer(with_column(lines(), [heading, *numbers], draw))
        is_another_day = found and heading in found and all(found.get(x) == good[x] for x in good)
        if found is not None and not is_another_day:
            silent.add(heading)
    # These are used: as a limit, as a shipper, or as a part of the name.
    assert silent <= {"p_max [bar]", "min", "contract no", "year"}


def test_a_unit_in_a_title_counts_as_in_the_headings(table):
    lines, answer, draw = table
    for _ in range(DRAWS // 3):
        unit, k = draw.choice(list(UNITS)), draw.choice([0, len(lines())])
        title = [draw.choice(TITLES).format(unit)]
        found = answer([*lines()[:k], title, *lines()[k:]])
        assert found in (None, answer(lines(**UNITS[unit]))), title


def test_a_row_with_a_void_status_never_counts_or_vanishes_in_silence(table):
    lines, answer, draw = table
    for _ in range(DRAWS):
        heading, word = draw.choice(STATUS), draw.choice(VOID)
        if heading == "note" and word not in VOID[:4]:
            continue  # a remark may hold any other word
        cells = [draw.choice(["confirmed", "yes", ""])] * (len(lines()) - 1)
        cells[draw.randrange(len(cells))] = word
        found = answer(with_column(lines(), [heading, *cells], draw))
        assert found is None or heading in found, (heading, cells)


def gaslib(sample, name, change=None):
    names = ("small.net", "small.scn", "small.cdf", "small.cs")
    net, scn, cdf, cs = (sample(each) for each in names)
    path = dict(zip(names, (net, scn, cdf, cs), strict=True))[name]
    path.write_text(change(path.read_text("utf-8")) if change else path.read_text("utf-8"), "utf-8")
    return heard(
        lambda: read(net, scn, decisions=cdf, compressors=cs if name == names[3] else None)
    )


@pytest.mark.parametrize("name", ["small.net", "small.scn", "small.cdf", "small.cs"])
def test_no_tag_or_attribute_is_added_to_gaslib_in_silence(sample, name):
    draw = random.Random(name)

    def added(text):
        if draw.random() < 0.5:
            places, more = r"<(?!\?|!|/|framework:(?:title|info))[\w:]+", ' status="off"'
            more = draw.choice([more, ' factor="2"', ' units="km"'])
        else:
            places = r"<(?!\?|!|/|framework:(?:title|info))[^<>]*[^/]>"
            more = draw.choice(['<limit unit="bar" value="3"/>', '<status value="0"/>'])
        end = draw.choice(list(re.finditer(places, text))).end()
        return text[:end] + more + text[end:]

    assert gaslib(sample, name)
    assert not any(gaslib(sample, name, added) for _ in range(DRAWS // 3))


def test_no_column_or_statement_is_added_to_matgas_in_silence(tmp_path):
    draw, good, path = random.Random(1), (SAMPLES / "small.m").read_text(), tmp_path / "net.m"
    assert heard(lambda: read(SAMPLES / "small.m"))
    for _ in range(DRAWS // 3):
        table = draw.choice(list(re.finditer(r"mgc\.(\w+) = \[\n(.*?)\n];", good, re.DOTALL)))
        name, rows = draw.choice(["active", "factor", "unit", "satus"]), table[2].count("\n") + 1
        more = draw.choice(
            [
                f"\n%column_names% {name}\nmgc.{table[1]}_data = [{'0;' * rows}];",
                f"\nmgc.{name} = 'bar';",
                f"\nmgc.{table[1]}(1, 4) = 0;",
                f"\n{table[2]}",
            ]
        )
        path.write_text(good[: table.end()] + more + good[table.end() :])
        assert heard(lambda: read(path)) is None, more


def test_no_key_is_added_to_json_in_silence(tmp_path):
    draw, path = random.Random(1), tmp_path / "net.json"
    for _ in range(DRAWS // 3):
        data = json.loads(RIDGE.read_text())
        part = draw.choice([data, data["gas"], *data["nodes"], *data["arcs"]])
        part.update([draw.choice([("factor", 2), ("unit", "barg"), ("status", "off")])])
        path.write_text(json.dumps(data))
        assert heard(lambda: read_network(path)) is None
