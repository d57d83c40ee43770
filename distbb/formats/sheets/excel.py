"""The reader of Excel workbooks (.xlsx, .xlsm)."""

import io
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

import openpyxl
from openpyxl.cell.read_only import EMPTY_CELL

from distbb.formats.sheets.cells import UNCOMPUTED, cell_text
from distbb.formats.sheets.grid import Budget, Sheet

_NEVER_COMPUTED = re.compile(rb'fullCalcOnLoad="(1|true)"')
_FORMAT_PIECE = re.compile(
    r'"(?P<quoted>[^"]*)"|\\(?P<escaped>.)|\[\$(?P<currency>[^]-]*)[^]]*]|\[[^]]*]|[_*].'
    r"|General|E[+-]|(?P<scale>,+(?![#0?,]))|[#0?.,@]|(?P<bare>.)",
    re.IGNORECASE,
)


def excel_sheets(content: bytes, index: bytes, origin: str) -> list[Sheet]:
    """Read the sheets of an Excel workbook. `index` is the part that lists them."""
    values, formulas = (
        openpyxl.load_workbook(io.BytesIO(content), True, data_only=computed, keep_links=False)
        for computed in (True, False)
    )
    # Programs that write formulas but cannot compute them store nothing, or 0 and this flag.
    doubtful = (None, 0) if _NEVER_COMPUTED.search(index) else (None,)
    budget, sheets = Budget(origin), []
    for sheet, written in zip(values.worksheets, formulas.worksheets, strict=True):
        hidden = sheet.sheet_state != "visible"
        lines = [] if hidden else budget.lines(_rows(sheet, written, doubtful, budget))
        sheets.append(Sheet(f"{origin}, sheet {sheet.title}", lines, sheet.title, hidden=hidden))
    return sheets


def _rows(
    sheet: Any, written: Any, doubtful: tuple[Any, ...], budget: Budget
) -> Iterator[tuple[int, list[str]]]:
    for view in (sheet, written):
        view.reset_dimensions()  # the stated ones may be too small, or span the whole sheet
    formulas = enumerate(written.iter_rows(), 1)  # followed only as far as there is doubt
    for number, row in enumerate(sheet.iter_rows(), 1):
        cells = [
            "" if cell.value is None else cell_text(cell.value, _unit(cell.number_format))
            for cell in row
        ]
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
        while cells and not cells[-1]:
            cells.pop()
        budget.spend(len(row) - len(cells))
        yield number, cells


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
    return f"{unit} shown in thousands" if unit and scaled else unit
