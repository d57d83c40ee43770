import zipfile

import pytest

from distbb import InputError
from distbb.formats import containers, nomination_sources, read_parts, sources, text


def tuesday(sample, *changes, **options):
    network, _ = read_parts(sample("small.net"))
    _, source = nomination_sources([sample("small.csv", *changes, **options)])
    supply = source.parse(network).supply
    return source.name, [supply[i].lower / network.flow_unit.kg_per_s for i in supply]


@pytest.mark.parametrize(
    "changes",
    [
        [],
        [(",", ";"), (".", ",")],
        [(",", "\t")],
        [("town", "TOWN"), ("Mühle", "mu\u0308hle")],
        [
            ("nomination,well", "well,Nomination"),
            ("monday,270", "270,monday"),
            ("tuesday,180.5", "180.5,tuesday"),
        ],
        [("nomination,", "Week 3, as planned\n\n,,,\nday,"), ("\ntuesday", "\n,,,\n\ntuesday")],
        [("180.5", '"180,5"'), ("-135.25", '"-135,25"'), ("-45.25", '"-45,25"')],
        [("nomination", "nomination [1000 m3/h]"), (",", " , ")],
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_spreadsheet_reads_the_same_however_it_was_saved(sample, changes, encoding):
    name, flows = tuesday(sample, *changes, encoding=encoding)
    assert (name, flows) == ("tuesday", pytest.approx([180.5, -135.25, -45.25]))


def test_a_stated_unit_is_converted(sample):
    flows = tuesday(sample, ("nomination", "nomination [kg/s]"))[1]
    assert flows[0] == pytest.approx(180.5 * 3.6 / 0.8)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ([(",", ";"), ("180.5", "1,805"), (".25", "")], "line 3, node well: 1,805 may have"),
        ([(",", ";"), ("180.5", "180,5")], "decimal mark"),
        ([("nomination", "gate")], "rows' names is missing"),
        ([("town", "towm")], "did you mean 'town'"),
        ([(",-45.25", "")], "3 cells for 4 columns"),
        ([("nomination", "nomination [bbl/d]")], "unknown unit 'bbl/d'"),
    ],
)
def test_what_is_ambiguous_or_wrong_is_named(sample, changes, message):
    with pytest.raises(InputError, match=message):
        tuesday(sample, *changes)


def archive(path, members):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as file:
        for name, content in members.items():
            file.writestr(name, content)
    return path


def test_names_are_safe_and_differ_whatever_the_archive_calls_its_members(sample, tmp_path):
    names = ["../../day.scn", "/etc/day.scn", "a\\..\\DAY.SCN", "b/x:y.scn", "__MACOSX/._day.scn"]
    path = archive(tmp_path / "week.ZIP", dict.fromkeys(names, sample("small.scn").read_bytes()))
    assert [source.name for source in nomination_sources([path])] == [
        "day",
        "day-2",
        "DAY-3",
        "x_y",
    ]


def test_a_member_past_the_limit_is_refused_and_the_others_are_read(sample, tmp_path, monkeypatch):
    monkeypatch.setattr(text, "MOST_BYTES", 10_000)
    members = {"big.scn": " " * 20_000, "day.scn": sample("small.scn").read_bytes()}
    big, day = nomination_sources([archive(tmp_path / "a.zip", members)])
    assert "larger than the limit" in str(big.content)
    assert day.parse(read_parts(sample("small.net"))[0]).supply["well"].lower == pytest.approx(60)


def test_an_archive_with_too_many_members_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(containers, "MOST_MEMBERS", 2)
    with pytest.raises(InputError, match="more than 2 members"):
        list(nomination_sources([archive(tmp_path / "a.zip", dict.fromkeys("abc", ""))]))


@pytest.mark.parametrize("tag", ["scenario", "gas:scenario", "scenario:scenario"])
def test_only_tags_count_as_scenarios(tag):
    one = f'<!-- a scenario --><{tag} id="scenario 1"><scenarioProbability/></{tag}>'
    assert [sources._count_scenarios(one * count) for count in range(3)] == [0, 1, 2]
