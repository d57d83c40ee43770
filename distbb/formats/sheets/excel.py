"""The reader of Excel workbooks (.xlsx, .xlsm)."""

import html
import io
import posixpath
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any
from zipfile import ZipFile

import openpyxl
from openpyxl.cell.read_only import EMPTY_CELL
from openpyxl.packaging.relationship import get_dependents, get_rels_path
from openpyxl.utils.cell import range_boundaries
from openpyxl.utils.escape import unescape

from distbb.formats.sheets.cells import THOUSANDS, UNCOMPUTED, cell_text
from distbb.formats.sheets.grid import Budget, Sheet
from distbb.formats.sheets.looks import Looks, Merge

_NEVER_COMPUTED = re.compile(rb'fullCalcOnLoad="(1|true)"')
_FORMAT_PIECE = re.compile(
    r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|\[\$(?P<currency>[^]-]*)[^]]*]|\[[^]]*]|[_*].'
    r"|General|E[+-]|(?P<scale>,+(?![#0?,]))|[#0?.,@]|(?P<bare>.)",
    re.IGNORECASE,
)
# openpyxl tells none of these unless it builds an object for every cell.
_MERGED = re.compile(rb"""<(?:\w+:)?mergeCell\s[^<>]*?ref=["']([A-Z]+\d+:[A-Z]+\d+)""")
_HIDDEN = re.compile(rb"""<(?:\w+:)?row(?=\s[^<>]*hidden=["'][1t])[^<>]*?\sr=["'](\d+)""")
_TEXT = re.compile(r"<(?:\w+:)?t(?:\s[^<>]*)?>([^<]+)")


def excel_sheets(content: bytes, archive: ZipFile, origin: str) -> list[Sheet]:
    """Read the sheets of an Excel workbook, which is also open as an `archive`."""
    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(content), True, data_only=computed, keep_links=False)
        for computed in (True, False)
    )
    # Programs that write formulas but cannot compute them store nothing, or 0 and this flag.
    doubtful = (None, 0) if _NEVER_COMPUTED.search(archive.read("xl/workbook.xml")) else (None,)
    budget, sheets = Budget(origin), []
    for sheet, written in zip(values.worksheets, formulas.worksheets, strict=True):
        if sheet.sheet_state != "visible":
            sheets.append(Sheet(f"{origin}, sheet {sheet.title}", [], sheet.title, hidden=True))
            continue
        looks = _looks(archive, vars(sheet)["_worksheet_path"])
        lines = budget.lines(_rows(sheet, written, doubtful, budget, looks))
        sheets.append(looks.sheet(origin, sheet.title, lines, budget))
    return sheets


def _looks(archive: ZipFile, path: str) -> Looks:
    xml, looks = archive.read(path), Looks()
    for reference in _MERGED.findall(xml):
        left, top, right, bottom = (edge or 1 for edge in range_boundaries(reference.decode()))
        looks.merges.append(Merge(range(top, bottom + 1), range(left - 1, right)))
    if b"hidden=" in xml:
        looks.hidden = [range(int(number), int(number) + 1) for number in _HIDDEN.findall(xml)]
    if (links := get_rels_path(path)) in (parts := archive.namelist()):  # type: ignore[no-untyped-call]
        for link in get_dependents(archive, links):
            if posixpath.basename(link.Type) in ("comments", "drawing") and link.Target in parts:
                texts = _TEXT.findall(archive.read(link.Target).decode(errors="replace"))
                looks.pop_ups += filter(None, (cell_text(html.unescape(text)) for text in texts))
    return looks


def _rows(
    sheet: Any, written: Any, doubtful: tuple[Any, ...], budget: Budget, looks: Looks
) -> Iterator[tuple[int, list[str]]]:
    for view in (sheet, written):
        view.reset_dimensions()  # the stated ones may be too small, or span the whole sheet
    formulas = enumerate(written.iter_rows(), 1)  # followed only as far as there is doubt
    may_be_struck = any(font.strike for font in vars(sheet.parent)["_fonts"])
    for number, row in enumerate(sheet.iter_rows(), 1):
        cells = ["" if cell.value is None else _text(cell) for cell in row]
        in_doubt = [
            k
            for k, cell in enumerate(row)
            if cell is not EMPTY_CELL and cell.value in doubtful and cell.data_type != "str"
        ]
        if in_doubt:
            twin = next(twin for line, twin in formulas if line == number)
            for k in in_doubt:
                if twin[k].data_type == "f":
                    cells[k] = UNCOMPUTED
        if may_be_struck and any(cell.value is not None and cell.font.strike for cell in row):
            looks.struck.add(number)
        while cells and not cells[-1]:
            cells.pop()
        budget.spend(len(row) - len(cells))
        yield number, cells


def _text(cell: Any) -> str:
    if isinstance(cell.value, str):
        return cell_text(unescape(cell.value))  # a carriage return is stored as _x000D_
    return cell_text(cell.value, _unit(cell.number_format))


@lru_cache(maxsize=1000)
def _unit(number_format: str) -> str:
    """Return the words that a format such as `0.0 "kg/s"` shows beside a number."""
    sections, scaled = [""], False
    for piece in _FORMAT_PIECE.finditer(number_format):
        if piece["bare"] == ";":
            sections.append("")
        elif piece["scale"]:
            scaled = True
        elif piece.lastgroup:
            sections[-1] += piece[piece.lastgroup]
    unit = next((s.strip(" -+()") for s in sections[:2] if re.search(r"[^\W\d]|%", s)), "")
    return f"{unit} {THOUSANDS}".strip() if scaled else unit
