"""The reader of OpenDocument workbooks (.ods)."""

import io
import re
from collections.abc import Iterator
from datetime import datetime

from odfdo import Document, Element

from distbb.errors import InputError
from distbb.formats.sheets.cells import UNCOMPUTED, cell_text
from distbb.formats.sheets.grid import Budget, Sheet, check_size

_CELLS = ("table:table-cell", "table:covered-table-cell")
_SHOWN_NUMBER = re.compile(r"\d+(?:[.,'’]\d+|\s\d{3}(?!\d))*(?:E[+-]\d+)?")


def opendocument_sheets(content: bytes, origin: str) -> list[Sheet]:
    """Read the sheets of an OpenDocument workbook."""
    document = Document(io.BytesIO(content))
    if not document.get_type().startswith("spreadsheet"):
        raise InputError(f"{origin}: this document is no spreadsheet")
    scaled = any(
        part.get_elements("//number:number[@number:display-factor]/../number:text")
        for part in (document.content, document.styles)
    )
    for spaces in document.body.get_elements("//text:s[@text:c]"):
        spaces.del_attribute("text:c")  # one space will do, and the count has no limit
    budget, sheets = Budget(origin), []
    for table in document.body.tables:
        name, hidden = table.name or "", not document.get_table_displayed(table)
        lines = [] if hidden else budget.lines(_rows(table, scaled, origin))
        sheets.append(Sheet(f"{origin}, sheet {name}", lines, name, hidden=hidden))
    return sheets


def _rows(table: Element, scaled: bool, origin: str) -> Iterator[tuple[int, list[str]]]:
    """Spell out repeated rows and cells, but not the empty ones that pad a sheet to its edges."""
    number = 1
    for row in table.get_elements("descendant::table:table-row"):
        cells: list[str] = []
        column = 0
        for cell in row.children:
            if cell.tag in _CELLS:
                count = _repeats(cell, "table:number-columns-repeated")
                if text := _text(cell, scaled):
                    check_size(origin, columns=column + count)
                    cells += [""] * (column - len(cells)) + [text] * count
                column += count
        count = _repeats(row, "table:number-rows-repeated")
        if cells:
            check_size(origin, rows=number + count - 1, cells=count * len(cells))
            yield from ((line, cells) for line in range(number, number + count))
        number += count


def _repeats(element: Element, attribute: str) -> int:
    return max(int(element.get_attribute_string(attribute) or 1), 1)


def _text(cell: Element, scaled: bool) -> str:
    attributes = cell.attributes
    paragraphs = [child.inner_text for child in cell.children if child.tag == "text:p"]
    shown, kind = " ".join(paragraphs), attributes.get("office:value-type")
    if attributes.get("calcext:value-type") == "error" or shown.startswith(("#", "Err:")):
        return f"#{shown.removeprefix('#')}"
    if kind in ("float", "percentage", "currency"):
        unit = _SHOWN_NUMBER.sub("", shown, count=1).strip(" \xa0-−+().,")
        unit = f"{unit} shown in thousands" if unit and scaled else unit
        return cell_text(float(attributes["office:value"]), unit)
    if kind == "date":
        return cell_text(datetime.fromisoformat(attributes["office:date-value"]))
    if "table:formula" in attributes and not kind and not paragraphs:
        return UNCOMPUTED
    return cell_text(shown or attributes.get("office:string-value", ""))
