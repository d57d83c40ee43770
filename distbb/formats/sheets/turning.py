"""Turning transposed and long tables, so that each nomination has a row."""

from collections.abc import Sequence
from itertools import chain, zip_longest
from typing import NamedTuple

from distbb.errors import InputError
from distbb.formats.sheets.cells import is_value, with_units
from distbb.formats.sheets.grid import Line, NominationTable, Sheet, TableRow, check_size
from distbb.formats.sheets.labels import (
    Heading,
    NodeIds,
    heading,
    label,
    sign_of,
    units_in,
    with_remarks,
)
from distbb.formats.sheets.units import is_unit


class _Column(NamedTuple):
    """A column of the sheet, with its cells in the lines that have a node."""

    position: int
    title: str
    heading: Heading | None
    cells: tuple[str, ...]

    @property
    def numeric(self) -> bool:
        return any(map(is_value, self.cells))

    @property
    def is_key(self) -> bool:
        return self.heading in (Heading.NAME, Heading.TIME)

    def units(self, line: int) -> list[str]:
        cell = self.cells[line]
        return [cell] if self.heading is Heading.UNIT and cell else units_in(cell)


def is_unit_line(line: Line, column: int) -> bool:
    """Tell whether a line states units, in a table whose nodes run down `column`."""
    if line.cell(column):
        return heading(line.cell(column)) is Heading.UNIT
    return all(is_unit(cell) for cell in line.cells if cell)


def turn(
    sheet: Sheet,
    header: Line,
    lines: Sequence[Line],
    above: Sequence[Line],
    column: int,
    nodes: NodeIds,
) -> NominationTable:
    """Turn a table whose nodes run down `column`: a transposed one, or a long one."""
    body, units, aside = _sort_lines(sheet, header, lines, column, nodes)
    ids, *others = _columns(sheet.origin, header, body, column)
    if _is_long(ids, others):
        others = [
            c._replace(title=with_remarks(c.title, *(line.cell(c.position) for line in units)))
            for c in others
        ]
        place = f"{sheet.origin}, line {header.number}"
        top, rows = _pivot(sheet.origin, place, [line.number for line in body], ids, others)
    else:
        top, rows = _transpose(ids, others, units)
    return NominationTable(TableRow(f"column {column + 1}", top), rows, above, aside, turned=True)


def _sort_lines(
    sheet: Sheet, header: Line, lines: Sequence[Line], column: int, nodes: NodeIds
) -> tuple[list[Line], list[Line], list[Line]]:
    """Return the lines with a node's values, those with units, and the others."""
    body, units, aside = [], [], []
    for line in lines:
        node = line.cell(column)
        if is_unit_line(line, column):
            units.append(line)
        elif label(node, nodes).name in nodes or _has_values(line, column):
            place = f"{sheet.origin}, line {line.number}"
            if not node:
                raise InputError(f"{place}: its values have no node")
            if sheet.delimiter and any(header.cells[len(line.cells) :]):
                raise InputError(
                    f"{place}: the row has {len(line.cells)} cells for {len(header.cells)} columns"
                )
            body.append(line)
        elif line.cells != header.cells:
            aside.append(line)
    if not body:
        raise InputError(f"{sheet.origin}: there is no row of values below the header")
    for line in units:
        if body[0].number < line.number < body[-1].number:
            raise InputError(
                f"{sheet.origin}, line {line.number}: it is unclear which values its unit is for"
            )
    return body, units, aside


def _has_values(line: Line, column: int) -> bool:
    """Tell a line of values from a total or a footer."""
    leading = line.cells[: column + 1]
    is_note = any(cell.endswith(":") or heading(cell) is Heading.TOTAL for cell in leading)
    return not is_note and any(map(is_value, line.cells))


def _columns(origin: str, header: Line, body: Sequence[Line], column: int) -> list[_Column]:
    """Return the column of node ids, and then the others."""
    ids, others = [], []
    for k, cells in enumerate(zip_longest(*(line.cells for line in body), fillvalue="")):
        found = _Column(k, header.cell(k), heading(header.cell(k)), cells)
        if k == column:
            ids.append(found)
        elif header.cells and not found.title and found.numeric:
            if k > column:  # further left, it numbers the lines
                raise InputError(f"{origin}: the values in column {k + 1} have no name")
        elif found.title or any(cells):
            others.append(found)
    return ids + others


def _transpose(
    ids: _Column, others: Sequence[_Column], units: Sequence[Line]
) -> tuple[list[str], list[TableRow]]:
    stated = [label(c.title).units for c in others if c.heading is Heading.VALUE]
    corner = with_remarks("nomination", *label(ids.title).units, *chain(*stated))
    return [corner, *ids.cells, *["unit"] * len(units)], [
        TableRow(
            f"column {c.position + 1}", [c.title, *c.cells, *(u.cell(c.position) for u in units)]
        )
        for c in others
    ]


def _is_long(ids: _Column, others: Sequence[_Column]) -> bool:
    """Tell whether the table has a line for each pair of node and nomination."""
    keys = [c for c in others if c.is_key]
    if keys and any(c.heading is Heading.VALUE or (c.is_key and not c.numeric) for c in others):
        return True
    may_name = keys or any(not c.heading and not c.numeric for c in others)
    return bool(may_name) and len(set(ids.cells)) < len(ids.cells)


def _pivot(
    origin: str, place: str, numbers: Sequence[int], ids: _Column, others: Sequence[_Column]
) -> tuple[list[str], list[TableRow]]:
    """Gather the lines of a long table, each with one value, into a row for each nomination."""
    values = (
        [c for c in others if c.heading is Heading.VALUE]
        or [c for c in others if not c.heading and c.numeric]
        or [c for c in others if c.heading is Heading.NAME and c.numeric]
    )
    if len(values) != 1:
        raise InputError(
            f"{place}: a table with a line for each node and nomination needs "
            f"one column `value`, and this has {[c.title for c in values] or 'none'}"
        )
    value = values[0]
    rest = [c for c in others if c is not value]
    keys = [c for c in rest if c.is_key] or [c for c in rest if not c.heading]
    directions = [c for c in rest if all(sign_of(cell) or not cell for cell in c.cells)]
    keys = [c for c in keys if c not in directions]
    remarks = [c for c in rest if c not in keys and c not in directions]
    columns: dict[str, int] = {}
    found: dict[str, dict[int, str]] = {}
    starts: dict[str, int] = {}
    key = [""] * len(keys)
    for i, number in enumerate(numbers):
        key = [c.cells[i] or last for c, last in zip(keys, key, strict=True)]  # merged cells
        name = " ".join(filter(None, key))
        node = with_remarks(ids.cells[i], *(c.cells[i] for c in directions))
        cells, k = found.setdefault(name, {}), columns.setdefault(node, len(columns))
        if k in cells:
            raise InputError(f"{origin}, line {number}: a second value for {node!r} in {name!r}")
        starts.setdefault(name, number)
        cells[k] = with_units(value.cells[i], [unit for c in remarks for unit in c.units(i)])
    check_size(origin, columns=len(columns), cells=len(found) * len(columns))
    units = [unit for c in (ids, value, *keys) for unit in label(c.title).units]
    return [with_remarks("nomination", *units), *columns], [
        TableRow(
            f"the lines from {starts[name]}", [name, *(cells.get(k, "") for k in columns.values())]
        )
        for name, cells in found.items()
    ]
