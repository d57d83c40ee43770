"""The reader of OpenDocument workbooks (.ods)."""

import io
import re
from collections.abc import Iterator
from datetime import datetime, time, timedelta

from odfdo import Document, Element
from odfdo.datatype import Duration

from distbb.errors import InputError
from distbb.formats.sheets.cells import THOUSANDS, UNCOMPUTED, cell_text, is_moment
from distbb.formats.sheets.grid import Budget, Sheet, check_size
from distbb.formats.sheets.looks import Looks, Merge

_CELL, _COVERED = "table:table-cell", "table:covered-table-cell"
_SHOWN_NUMBER = re.compile(r"\d+(?:[.,'’]\d+|\s\d{3}(?!\d))*(?:E[+-]\d+)?")
_DAY_ZERO = datetime(1899, 12, 30)
_SCALING = "//number:number[@number:display-factor]"
_STRIKING = "//style:text-properties[@style:text-line-through-style!='none']/.."


def opendocument_sheets(content: bytes, origin: str) -> list[Sheet]:
    """Read the sheets of an OpenDocument workbook."""
    document = Document(io.BytesIO(content))
    if not document.get_type().startswith("spreadsheet"):
        raise InputError(f"{origin}: this document is no spreadsheet")
    parts = (document.content, document.styles)
    scaled = any(part.get_elements(_SCALING) for part in parts)
    styles = (style for part in parts for style in part.get_elements(_STRIKING))
    struck = {style.attributes.get("style:name", "") for style in styles} - {""}
    budget, sheets = Budget(origin), []
    for table in document.body.tables:
        name = table.name or ""
        if not document.get_table_displayed(table):
            sheets.append(Sheet(f"{origin}, sheet {name}", [], name, hidden=True))
            continue
        boxes = table.get_elements("descendant::office:annotation/text:p|descendant::draw:*/text:p")
        looks = Looks(pop_ups=list(filter(None, (cell_text(_shown(box)) for box in boxes))))
        lines = budget.lines(_rows(table, scaled, struck, looks, origin))
        sheets.append(looks.sheet(origin, name, lines, budget))
    return sheets


def _rows(
    table: Element, scaled: bool, struck: set[str], looks: Looks, origin: str
) -> Iterator[tuple[int, list[str]]]:
    """Spell out repeated rows and cells, but not the empty ones that pad a sheet to its edges."""
    number = 1
    for row in table.get_elements("descendant::table:table-row"):
        cells: list[str] = []
        column = 0
        for cell in row.children:
            if cell.tag not in (_CELL, _COVERED):
                continue
            attributes = cell.attributes
            count = _count(attributes, "columns-repeated")
            if cell.tag == _CELL and (text := _text(cell, attributes, scaled)):
                check_size(origin, columns=column + count)
                cells += [""] * (column - len(cells)) + [text] * count
                down, across = (_count(attributes, f"{way}-spanned") for way in ("rows", "columns"))
                if down * across > 1:
                    span = range(column, column + across)
                    looks.merges.append(Merge(range(number, number + down), span))
                if attributes.get("table:style-name") in struck:
                    looks.struck.add(number)
            column += count
        count = _count(row.attributes, "rows-repeated")
        if cells:
            check_size(origin, rows=number + count - 1, cells=count * len(cells))
            if row.attributes.get("table:visibility", "visible") != "visible":
                looks.hidden.append(range(number, number + count))
            yield from ((line, cells) for line in range(number, number + count))
        number += count


def _count(attributes: dict[str, str], what: str) -> int:
    return max(int(attributes.get(f"table:number-{what}") or 1), 1)


def _shown(element: Element) -> str:
    """Return an element's text, with a link as its label, and one space for any run of them."""
    if element.tag in ("text:s", "text:tab", "text:line-break"):
        return " "
    return element.text + "".join(_shown(child) + (child.tail or "") for child in element.children)


def _text(cell: Element, attributes: dict[str, str], scaled: bool) -> str:
    paragraphs = [_shown(child) for child in cell.children if child.tag == "text:p"]
    shown, kind = " ".join(paragraphs), attributes.get("office:value-type")
    if attributes.get("calcext:value-type") == "error" or shown.startswith(("#", "Err:")):
        return cell_text(f"#{shown.removeprefix('#')}")
    if kind in ("float", "percentage", "currency"):
        value = float(attributes["office:value"])
        if shown.lower() in ("true", "false", "wahr", "falsch"):
            return str(bool(value))
        if is_moment(shown) and 1 <= value < 1e6:  # a formula's date, in a cell without a format
            return cell_text(_DAY_ZERO + timedelta(value))
        unit = _SHOWN_NUMBER.sub("", shown, count=1).strip(" \xa0-−+().,")
        return cell_text(
            value, f"{unit} {THOUSANDS}".strip() if scaled and _differs(shown, value) else unit
        )
    if kind == "date":
        return cell_text(datetime.fromisoformat(attributes["office:date-value"]))
    if kind == "time" and not (span := Duration.decode(attributes["office:time-value"])).days:
        return cell_text((datetime.combine(datetime.min, time()) + span).time())
    if kind == "boolean":
        return str(attributes.get("office:boolean-value") == "true")
    if "table:formula" in attributes and not kind and not paragraphs:
        return UNCOMPUTED
    return cell_text(shown or attributes.get("office:string-value", ""))


def _differs(shown: str, value: float) -> bool:
    """Tell whether a number is shown smaller than it is, whichever mark stands for decimals."""
    if not (number := _SHOWN_NUMBER.search(shown)) or "E" in number[0]:
        return False
    groups = re.findall(r"\d+", number[0])
    readings = "".join(groups), f"{''.join(groups[:-1])}.{groups[-1]}"
    return all(abs(float(reading) - abs(value)) > 0.5 + 0.01 * abs(value) for reading in readings)
