"""The sorting of a table's rows and columns into nominations and remarks on them."""

from itertools import chain
from typing import NamedTuple

from distbb.errors import InputError
from distbb.formats.sheets.cells import is_value
from distbb.formats.sheets.grid import NominationTable, Sheet, TableRow, joined
from distbb.formats.sheets.labels import (
    Heading,
    NodeIds,
    heading,
    label,
    sign_of,
    units_in,
    with_remarks,
)
from distbb.formats.sheets.units import is_unit, mentions


class _Columns(NamedTuple):
    """The positions of a table's columns, by what they hold."""

    names: list[int]
    values: list[int]
    units: list[int]
    comments: list[int]
    totals: list[int]


class _ValueRow(NamedTuple):
    """A row with values: its name and values as cells, and the units that it states for them."""

    place: str
    cells: tuple[str, ...]
    units: tuple[str, ...]


class TableBody:
    """A table's rows, sorted into nominations, remarks on the columns, and notes."""

    def __init__(self, sheet: Sheet, table: NominationTable, nodes: NodeIds) -> None:
        self._sheet, self._table, self._nodes = sheet, table, nodes
        self.columns = _columns(table, nodes)
        self._width = max(chain(*self.columns)) + 1
        self.titles = [table.header.cells[k] for k in self.columns.values]
        self.entries: list[_ValueRow] = []
        self.skipped = [line.text for line in table.aside]
        self.notes = [sheet.name, *self.skipped]
        self._late_unit = ""
        for line in table.above:
            if table.turned or line.filled < 2 or not self._annotate(*self._split(line.cells)):
                self.notes.append(line.text)
        for row in table.rows:
            if row.cells != table.header.cells:  # a printed table repeats it on each page
                self._sort(row)

    def _split(self, cells: list[str]) -> tuple[str, list[str]]:
        padded = cells + [""] * (self._width - len(cells))
        name = joined([padded[k] for k in self.columns.names])
        return name, [padded[k] for k in self.columns.values]

    def _sort(self, row: TableRow) -> None:
        name, values = self._split(row.cells)
        kind, valued = heading(name), any(map(is_value, values))
        # Beside a name, "1000 m³/h" is a value and not a unit.
        may_annotate = not (valued and name) or kind is Heading.UNIT
        if (
            may_annotate
            and (self._table.turned or not self.entries)
            and self._annotate(name, values)
        ):
            return
        if valued and kind not in (Heading.TOTAL, Heading.UNIT) and not name.endswith(":"):
            self._enter(row, name, values)
            return
        if not valued and sum(label(v, self._nodes).name in self._nodes for v in values) > 1:
            raise self._error(row.place, "a second table begins here; give it its own sheet")
        self.notes.append(name if kind is Heading.TOTAL else joined(row.cells))
        self.skipped.append(name or joined(row.cells))
        if self.entries and units_in(self.notes[-1]):
            self._late_unit = row.place

    def _annotate(self, name: str, remarks: list[str]) -> bool:
        """Take a row of units, or of entries and exits, into the titles, if this is one."""
        filled = [remark for remark in remarks if remark]
        known = all(is_unit(remark) or sign_of(remark) for remark in filled)
        if not filled or not (known or heading(name) is Heading.UNIT):
            return False
        self.notes.append(name)
        if filled == remarks[:1] and not sign_of(filled[0]):  # as in a cell merged over all
            self.notes.append(f"unit: {filled[0]}")
        else:
            pairs = zip(self.titles, remarks, strict=True)
            self.titles = [title and with_remarks(title, remark) for title, remark in pairs]
        return True

    def _enter(self, row: TableRow, name: str, values: list[str]) -> None:
        if self._late_unit:
            raise self._error(self._late_unit, "it is unclear which values the unit here is for")
        cells, size = row.cells, len(row.cells)
        units = [cells[k] for k in self.columns.units if k < size and cells[k]]
        for text in (name, *(cells[k] for k in self.columns.comments if k < size)):
            units += units_in(text) if mentions(text) else []  # brackets may hold anything here
        if self._sheet.delimiter and size < self._width:  # a line that was cut off stays short
            values = [cells[k] for k in self.columns.values if k < size]
        self.entries.append(
            _ValueRow(row.place, (name, *values, *cells[self._width :]), tuple(units))
        )

    def _error(self, place: str, cause: str) -> InputError:
        return InputError(f"{self._sheet.origin}, {place}: {cause}")


def _columns(table: NominationTable, nodes: NodeIds) -> _Columns:
    header = table.header.cells
    kinds = [heading(cell, nodes) for cell in header]

    def headed(*wanted: Heading) -> list[int]:
        return [k for k, kind in enumerate(kinds) if kind in wanted]

    def used(k: int) -> bool:
        return any(k < len(row.cells) and row.cells[k] for row in table.rows)

    first = next(k for k, cell in enumerate(header) if cell)
    names = headed(Heading.NAME)[:1] + headed(Heading.TIME)
    if not names:
        unnamed = first and (not nodes or label(header[first], nodes).name in nodes)
        names = [first - bool(unnamed and (used(first - 1) or nodes or first == 1))]
    units, totals = headed(Heading.UNIT), headed(Heading.TOTAL)
    # A column without a heading at the left edge numbers the rows.
    comments = headed(Heading.COMMENT) + [k for k in range(min(first, *names)) if used(k)]
    taken = {*names, *units, *comments, *totals}
    last = max(k for k, cell in enumerate(header) if cell)
    return _Columns(names, [k for k in range(last + 1) if k not in taken], units, comments, totals)
