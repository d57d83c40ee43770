import random
import zipfile
from datetime import date, datetime

import pytest

from distbb import InputError, InputWarning
from distbb.formats import nomination_sources
from distbb.formats.sheets import grid, workbook
from tests.formats.sheets import FLOWS, HEAD, flows, network, rewrite, write, write_ods, write_xlsx
from tests.formats.test_own import mutated

WEEK = f"{HEAD}|monday,270,-225,-45"
MASS = f"{HEAD}|monday,60,-50,-10"
SHEET = "xl/worksheets/sheet1.xml"
BOTH = pytest.mark.parametrize(
    ("name", "write_book"), [("week.xlsx", write_xlsx), ("week.ods", write_ods)]
)


def excel(tmp_path, text=WEEK, number_format="General", **cells):
    def change(book):
        for cell in book.active[2][1:]:
            cell.number_format = number_format
        for address, value in cells.items():
            book.active[address] = value

    return write_xlsx(tmp_path / "week.xlsx", {"Sheet1": text}, change)


def opendocument(tmp_path, cells, rows=""):
    """Write a workbook whose second row has this XML after its name."""
    row = f"<table:table-row>{text_cell('monday')}{cells}</table:table-row>{rows}</table:table>"
    path = write(tmp_path / "week.ods", HEAD)
    return rewrite(path, "content.xml", lambda xml: xml.replace(b"</table:table>", row.encode()))


def text_cell(text, more=""):
    return (
        f'<table:table-cell office:value-type="string" {more}><text:p>{text}</text:p>'
        "</table:table-cell>"
    )


def number_cell(value, shown=""):
    return (
        f'<table:table-cell office:value-type="float" office:value="{value}">'
        f"<text:p>{shown or value}</text:p></table:table-cell>"
    )


@BOTH
def test_each_sheet_is_read_in_the_unit_of_its_name(name, write_book, tmp_path):
    sheets = {"Notes": "Made by,planning", "low": WEEK, "high kg_s": MASS, "Empty": ""}
    with pytest.warns(InputWarning, match="name no node: 'Notes'$"):
        found = flows(write_book(tmp_path / name, sheets))
    assert found == {"low-monday": FLOWS, "high kg_s-monday": FLOWS}


@BOTH
@pytest.mark.filterwarnings("ignore::distbb.InputWarning")
def test_a_unit_on_another_sheet_is_not_dropped(name, write_book, tmp_path):
    with pytest.raises(InputError, match="speaks of kg/s"):
        flows(write_book(tmp_path / name, {"Notes": "All in kg/s", "Data": MASS}))


@BOTH
def test_a_hidden_sheet_is_skipped_with_a_warning(name, write_book, tmp_path):
    def hide(book):
        if name.endswith("xlsx"):
            book["old"].sheet_state = "hidden"
        else:
            book.set_table_displayed("old", False)

    with pytest.warns(InputWarning, match="hidden.*'old'"):
        found = flows(write_book(tmp_path / name, {"new": WEEK, "old": MASS}, hide))
    assert found == {"monday": FLOWS}


@BOTH
@pytest.mark.parametrize(
    ("day", "shown"),
    [(date(2026, 1, 5), "2026-01-05"), (datetime(2026, 1, 5, 6), "2026-01-05 06_00")],
)
def test_a_date_is_a_name(name, write_book, day, shown, tmp_path):
    def change(book):
        if name.endswith("xlsx"):
            book.active["A2"] = day
        else:
            book.body.tables[0].set_value("A2", day)

    assert flows(write_book(tmp_path / name, {"Sheet1": WEEK}, change)) == {shown: FLOWS}


@BOTH
def test_a_stored_number_is_never_ambiguous(name, write_book, tmp_path):
    path = write_book(tmp_path / name, {"kg_s": f"{HEAD}|monday,27.125,-22.625,-4.5"})
    assert flows(path) == {"monday": {"well": 27.125, "Mühle": -22.625, "town": -4.5}}


def test_a_merged_title_gives_its_unit(tmp_path):
    sheets = {"Sheet1": f"Week 3 in kg/s|{MASS}"}
    path = write_xlsx(tmp_path / "week.xlsx", sheets, lambda book: book.active.merge_cells("A1:D1"))
    assert flows(path) == {"monday": FLOWS}


@pytest.mark.parametrize(
    ("text", "number_format"),
    [
        (MASS, '0.0 "kg/s"'),
        (MASS, r"#,##0\ \k\g\/\s;[Red]\-#,##0\ \k\g\/\s"),
        (MASS, 'General" kg/s"'),
        (WEEK, r'_(* #,##0_);_(* \(#,##0\);_(* "-"??_);_(@_)'),
        (WEEK, "0.00E+00"),
    ],
)
def test_a_number_format_may_give_the_unit(text, number_format, tmp_path):
    assert flows(excel(tmp_path, text, number_format)) == {"monday": FLOWS}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"C2": "=-B2-D2"}, "node Mühle: its formula was never computed"),
        (dict.fromkeys(["B2", "C2", "D2"], "=1"), "never computed"),
        ({"C2": "#REF!"}, "holds the error #REF!"),
        ({"C2": "-22,625"}, "-22,625 may have"),
        ({"C2": True}, "'True' is not a number"),
        ({"C2": date(2026, 1, 5)}, "'2026-01-05' is not a number"),
        ({"number_format": '#,##0," MW"'}, "shows it in thousands"),
        ({"number_format": "0%"}, "unknown unit '%'"),
    ],
)
def test_a_cell_without_a_sure_number_is_refused(options, message, tmp_path):
    with pytest.raises(InputError, match=f"sheet Sheet1, line 2.*{message}"):
        flows(excel(tmp_path, **options))


def test_a_formula_has_its_stored_value_unless_that_is_a_placeholder(tmp_path):
    def stored(value):
        path = excel(tmp_path, C2="=-B2-D2")
        empty, full = b"</f><v></v>", b"</f><v>%d</v>" % value
        return rewrite(
            path, SHEET, lambda xml: xml.replace(b"<v/>", b"<v></v>").replace(empty, full)
        )

    assert flows(stored(-225)) == {"monday": FLOWS}
    with pytest.raises(InputError, match="never computed"):
        flows(stored(0))


def test_opendocument_shows_units_and_pads_its_sheets(tmp_path):
    padding = '<table:table-cell table:number-columns-repeated="16380"/>'
    cells = [(60, "60,0 kg/s"), (-2250, "-2 250 MW"), (-45, "-45 1000 m³/h")]
    path = opendocument(
        tmp_path,
        "".join(number_cell(*cell) for cell in cells) + padding,
        f'<table:table-row table:number-rows-repeated="1048574">{padding}</table:table-row>',
    )
    assert flows(path) == {"monday": FLOWS}


@pytest.mark.parametrize(
    ("cells", "rows", "message"),
    [
        ('<table:table-cell table:formula="of:=1"/>', "", "never computed"),
        (number_cell(0, "Err:522"), "", "holds the error"),
        (text_cell(1, 'table:number-columns-repeated="2000000000"'), "", "100,000 columns"),
        (
            "",
            '<table:table-row table:number-rows-repeated="1000000">'
            + text_cell(1, 'table:number-columns-repeated="16384"')
            + "</table:table-row>",
            "10,000,000 cells",
        ),
    ],
)
def test_opendocument_faults_and_repeats_are_refused(cells, rows, message, tmp_path):
    with pytest.raises(InputError, match=message):
        flows(opendocument(tmp_path, cells, rows))


def test_empty_cells_up_to_the_far_edge_count_towards_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(grid, "MOST_CELLS", 20_000)
    far = b'<row r="3"><c r="XFD3"/></row><row r="4"><c r="XFD4"/></row></sheetData>'
    with pytest.raises(InputError, match="20,000 cells"):
        flows(rewrite(excel(tmp_path), SHEET, lambda xml: xml.replace(b"</sheetData>", far)))


def test_a_number_that_is_shown_as_a_date_is_one(tmp_path):
    cells = "".join(map(number_cell, (270, -225, -45)))
    row = number_cell(46028, "01/06/26 12:00 AM") + cells
    path = opendocument(tmp_path, cells, f"<table:table-row>{row}</table:table-row>")
    assert flows(path) == {"monday": FLOWS, "2026-01-06": FLOWS}


def test_a_run_of_spaces_is_not_spelt_out(tmp_path):
    cells = text_cell('60<text:s text:c="9000000000000"/>kg/s') + text_cell("-60 kg/s")
    assert flows(opendocument(tmp_path, cells)) == {"monday": {"well": 60, "Mühle": -60}}


def test_a_cell_in_the_far_corner_does_not_fill_the_sheet(tmp_path):
    with pytest.warns(InputWarning, match="skipped.*'x'"):
        assert flows(excel(tmp_path, XFD1048576="x")) == {"monday": FLOWS}


@pytest.mark.parametrize(
    ("module", "limit", "message"),
    [
        (grid, "MOST_BYTES", "MB"),
        (workbook, "MOST_TAGS", "XML tags or attributes"),
        (workbook, "MOST_STYLE_TAGS", "XML tags in"),
    ],
)
def test_a_workbook_that_unpacks_to_too_much_is_refused(
    module, limit, message, tmp_path, monkeypatch
):
    path = rewrite(excel(tmp_path), "xl/styles.xml", lambda xml: xml + b"<a/>" * 50_000)
    monkeypatch.setattr(module, limit, 20_000)
    with pytest.raises(InputError, match=f"past the limit of .*{message}"):
        flows(path)


def test_entities_and_old_workbooks_are_refused(tmp_path):
    entity = b'<!DOCTYPE a [<!ENTITY b "c">]>'
    with pytest.raises(InputError, match="declares XML entities"):
        flows(rewrite(excel(tmp_path), SHEET, lambda xml: entity + xml))
    (old := tmp_path / "week.xls").write_bytes(b"\xd0\xcf\x11\xe0" + bytes(600))
    with pytest.raises(InputError, match=r"save it as plain \.xlsx"):
        flows(old)


def test_a_workbook_in_an_archive_is_read_and_the_rest_is_named(tmp_path):
    with zipfile.ZipFile(path := tmp_path / "all.zip", "w") as archive:
        archive.write(excel(tmp_path), "week.xlsx")
        for name in ("more.zip", "notes.pdf", "small.net"):
            archive.writestr(name, "x")
    with pytest.warns(InputWarning, match="skipped 'more.zip', 'notes.pdf';"):
        assert flows(path) == {"monday": FLOWS}


@pytest.mark.filterwarnings("ignore::distbb.InputWarning")
@pytest.mark.parametrize(
    ("name", "part"),
    [
        ("week.xlsx", None),
        ("week.xlsx", SHEET),
        ("week.xlsx", "xl/workbook.xml"),
        ("week.xlsx", "xl/styles.xml"),
        ("week.ods", None),
        ("week.ods", "content.xml"),
    ],
)
def test_a_mutated_workbook_gives_nominations_or_a_clean_error(name, part, tmp_path):
    draw, net, path, refused = random.Random(f"{name}{part}"), network(), tmp_path / name, 0
    sound = write(path, WEEK).read_bytes()
    for _ in range(60):
        path.write_bytes(sound if part else mutated(sound, draw))
        if part:
            rewrite(path, part, lambda xml: mutated(xml, draw))
        for source in nomination_sources([path], network=net):
            try:
                source.parse(net)
            except InputError as error:
                assert str(path) in str(error)
                refused += 1
    assert refused
