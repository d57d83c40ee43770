"""The search for the table of nominations in a sheet."""

from collections.abc import Sequence

from distbb.errors import InputError
from distbb.formats.sheets.cells import is_value
from distbb.formats.sheets.grid import Line, NominationTable, Sheet, TableRow
from distbb.formats.sheets.labels import Heading, NodeIds, heading, label
from distbb.formats.sheets.turning import is_unit_line, turn

_HEAD = 100
"""The number of lines and columns in which the header is looked for."""


def has_nodes(sheet: Sheet, nodes: NodeIds) -> bool:
    """Tell whether the sheet may hold nominations, in that it names a node or has their heading."""
    return any(
        label(cell, nodes).name in nodes or heading(cell) in (Heading.NAME, Heading.NODE)
        for line in sheet.lines[:_HEAD]
        if line.filled > 1
        for cell in line.cells[:_HEAD]
        if cell
    )


def find_table(sheet: Sheet, nodes: NodeIds) -> NominationTable:
    """Find the table by its node ids, or else by its headings and its width."""
    lines, head = sheet.lines, sheet.lines[:_HEAD]
    widest = max((line.filled for line in head), default=0)
    if widest < 2 and not any(len(line.cells) > 1 for line in head):
        raise InputError(f"{sheet.origin}: expected a header with `nomination` and then node ids")
    for top, line in enumerate(head):
        if line.filled < 2 and not (widest == 2 and not line.cells[0]):
            continue
        leading = line.cells[:_HEAD]
        found = [k for k, cell in enumerate(leading) if label(cell, nodes).name in nodes]
        headings = [heading(cell, nodes) for cell in leading]
        if Heading.NODE in headings:
            column = headings.index(Heading.NODE)
            below = [other.cell(column) for other in head[top + 1 :]]
            if not nodes or not any(below) or any(label(c, nodes).name in nodes for c in below):
                return turn(sheet, line, lines[top + 1 :], lines[:top], column, nodes)
        words = [k for k in found if not is_value(line.cells[k])]
        wide_enough = line.filled >= widest - bool(words or not line.cells[0])
        if len(words) > 1 or (found and wide_enough):
            listing = _column_of_nodes(head, top, words or found, nodes)
            is_header = len(words) > 1 or {Heading.NAME, Heading.TIME} & set(headings)
            if listing is not None and not is_header:
                return _below_unknown_heading(sheet, top, listing, nodes)
            return _wide(lines, top)
    tops = (
        top
        for top, line in enumerate(head)
        if line.filled + (not line.cells[0]) >= widest
        or (line.filled > 1 and Heading.NAME in map(heading, line.cells[:_HEAD]))
    )
    return _wide(lines, next(tops))


def _column_of_nodes(
    head: Sequence[Line], top: int, found: Sequence[int], nodes: NodeIds
) -> int | None:
    """Return the column down which the nodes run, unless the line `top` is a header of nodes."""
    line = head[top]
    for column in found:
        if not any(is_value(cell) for k, cell in enumerate(line.cells) if k != column):
            continue
        below = [label(other.cell(column), nodes).name in nodes for other in head[top + 1 :]]
        # Ids that are numbers may be met among the values below a header, too.
        sure = not column or not is_value(line.cells[column])
        under_header = top and head[top - 1].filled >= line.filled
        if any(below) and (sure or (under_header and 2 * sum(below) > len(below))):
            return column
    return None


def _wide(lines: Sequence[Line], top: int) -> NominationTable:
    header, *rows = (TableRow(f"line {line.number}", line.cells) for line in lines[top:])
    return NominationTable(header, rows, lines[:top])


def _below_unknown_heading(
    sheet: Sheet, first: int, column: int, nodes: NodeIds
) -> NominationTable:
    """Turn a table whose first node is in the line `first`, and that may have no header at all."""
    lines, start = sheet.lines, first
    while start and len(lines[start - 1].cells) > 1 and any(lines[start - 1].cells[1:]):
        start -= 1
        line = lines[start]
        values = any(is_value(cell) for k, cell in enumerate(line.cells) if k != column)
        is_data = line.cell(column) and (values or label(line.cell(column), nodes).name in nodes)
        if not is_data and not is_unit_line(line, column):
            return turn(sheet, line, lines[start + 1 :], lines[:start], column, nodes)
    return turn(sheet, Line(lines[start].number, []), lines[start:], lines[:start], column, nodes)
