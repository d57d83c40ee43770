"""The rows of candidates in a CSV file or a workbook, without the titles and totals around them."""

import re
from collections.abc import Iterator, Sequence

from distbb.errors import InputError
from distbb.formats.candidates.headings import Column, ColumnHeading, heading, with_units
from distbb.formats.candidates.row import CandidateRow, Cell, with_plain_signs
from distbb.formats.candidates.units import UNIT
from distbb.formats.sheets import labels
from distbb.formats.sheets.cells import decimal_mark, has_ambiguous_comma, is_value
from distbb.formats.sheets.delimited import csv_sheet
from distbb.formats.sheets.grid import Line, Sheet
from distbb.formats.sheets.workbook import is_workbook, workbook_sheets
from distbb.formats.text import FilePath, decode, listed, read_bytes, unknown, warn

TITLE_LINES = 50
PLACE = (Column.KIND, Column.BESIDE, Column.FROM, Column.TO)
"""The columns that say what is built where."""
_TEXTS = (Column.ID, *PLACE, Column.SIZE, Column.BYPASS, Column.COMMENT)
_BLANK = ("", "-", "–", "—", "n/a")
_UNIT = re.compile(rf"[\[(].*[])]|{UNIT}", re.IGNORECASE)


def candidate_rows(path: FilePath) -> list[CandidateRow]:
    """Read the rows of all sheets that have a header."""
    content, origin = read_bytes(path), str(path)
    if is_workbook(content):
        sheets = [s for s in workbook_sheets(content, origin) if s.lines or s.hidden]
    else:
        sheets = [csv_sheet(decode(content, origin), origin)]
    starts = [(sheet, _header(sheet)) for sheet in sheets]
    if all(start is None for _, start in starts):
        raise InputError(
            f"{origin}: there is no header with columns of candidates, "
            "such as `id, kind, from, to, length [km], diameter [mm], cost`"
        )
    if others := [sheet.name for sheet, start in starts if start is None]:
        warn(f"{origin}: skipped the sheets that are hidden or have no header: {listed(others)}")
    rows = [row for sheet, start in starts if start is not None for row in _rows(sheet, start)]
    if not rows:
        raise InputError(f"{origin}: there is no candidate below the header")
    return rows


def _header(sheet: Sheet) -> int | None:
    """Return the position of the line with the most headings, if it has two and can name an arc."""
    found = [
        {heading(cell).column for cell in line.cells[:200]} - {None, Column.COMMENT}
        for line in sheet.lines[:TITLE_LINES]
    ]
    fit = [k for k, columns in enumerate(found) if len(columns) > 1 and columns & {*_TEXTS}]
    return max(fit, key=lambda k: len(found[k]), default=None)


def _rows(sheet: Sheet, start: int) -> Iterator[CandidateRow]:
    header, *lines = sheet.lines[start:]
    headings = list(map(heading, header.cells))
    repeats = [header.cells]
    if lines and _holds_units(lines[0], headings):
        stated = lines.pop(0)
        repeats.append(stated.cells)
        headings = [with_units(h, stated.cell(k).strip("[]()")) for k, h in enumerate(headings)]
    _check_headings(f"{sheet.origin}, line {header.number}", header.cells, headings)
    lines = [line for line in lines if line.cells not in repeats]
    if aside := [line for line in lines if _is_aside(line, headings)]:
        warn(f"{sheet.origin}: skipped as totals or notes: {listed([x.text for x in aside])}")
        lines = [line for line in lines if not _is_aside(line, headings)]
    numeric = [k for k, (column, _) in enumerate(headings) if column and column not in _TEXTS]
    decimal = decimal_mark(with_plain_signs(line.cell(k)) for line in lines for k in numeric)
    for line in lines:
        place, cells = f"{sheet.origin}, line {line.number}", dict[Column, Cell]()
        for k, text in enumerate(line.cells):
            if text.lower() in _BLANK:
                continue
            if not header.cell(k):
                raise InputError(f"{place}: {text[:40]!r} is in a column without a heading")
            if (column := headings[k].column) and column is not Column.COMMENT:
                # Where commas part the columns, a point is a decimal point.
                pointed = sheet.delimiter == "," and not has_ambiguous_comma(with_plain_signs(text))
                cells[column] = Cell(text, headings[k].units, decimal or "." * pointed)
                if column is Column.SIZE and text.isdecimal() and _is_nominal(header.cell(k)):
                    cells[column] = Cell(f"DN{text}", (), decimal)
        if cells:
            yield CandidateRow(place, cells)


def _is_nominal(title: str) -> bool:
    """Tell whether the numbers under a heading of sizes are in mm."""
    return bool(heading(title).units) or title.lower().startswith(("dn", "nennweite"))


def _holds_units(line: Line, headings: Sequence[ColumnHeading]) -> bool:
    cells = [line.cell(k) for k, (column, _) in enumerate(headings) if column not in _TEXTS]
    return any(map(_UNIT.fullmatch, cells)) and not any(map(is_value, cells))


def _check_headings(place: str, titles: Sequence[str], headings: Sequence[ColumnHeading]) -> None:
    seen: dict[Column, str] = {}
    for title, (column, _) in zip(titles, headings, strict=True):
        if column in seen and column is not Column.COMMENT:
            raise InputError(
                f"{place}: {seen[column]!r} and {title!r} both give the {column.title}"
            )
        if column:
            seen[column] = title
        elif title:
            name = re.sub(r" ?[\[(].*", "", title)
            warn(f"{place}: skipped the {unknown('column', name, (c.title for c in Column))}")


def _is_aside(line: Line, headings: Sequence[ColumnHeading]) -> bool:
    """Tell whether the line is a note or a total. A size has a cost, and so two cells."""
    placed = [line.cell(k) for k, (column, _) in enumerate(headings) if column in PLACE]
    first = next(filter(None, line.cells))
    is_total = labels.heading(first) is labels.Heading.TOTAL and set(placed) <= {"", first}
    return is_total or (line.filled == 1 and not is_value(first))
