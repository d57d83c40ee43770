"""The reader of a sheet's nominations, which settles their units, signs and decimal mark."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain

from distbb.errors import InputError
from distbb.formats.sheets.body import TableBody
from distbb.formats.sheets.cells import (
    decimal_mark,
    has_ambiguous_comma,
    is_negative,
    split_value,
)
from distbb.formats.sheets.grid import Sheet
from distbb.formats.sheets.labels import NodeIds, label, units_in, with_remarks
from distbb.formats.sheets.layout import find_table
from distbb.formats.sheets.row import SheetRow
from distbb.formats.sheets.units import has_gas_data, mentions
from distbb.formats.text import listed, warn
from distbb.network import Network


def sheet_rows(sheet: Sheet, network: Network | None, nearby: Iterable[str]) -> Iterator[SheetRow]:
    """Yield the sheet's nominations. `nearby` is text that may hint at a unit, such as a name."""
    nodes = NodeIds(network)
    table = find_table(sheet, nodes)
    body = TableBody(sheet, table, nodes)
    columns, titles, entries, notes = body.columns, body.titles, body.entries, body.notes
    _check_titles(titles, nodes, f"{sheet.origin}, {table.header.place}")
    if not entries:
        raise InputError(f"{sheet.origin}: there is no row of values below the header")
    if body.skipped:
        warn(f"{sheet.origin}: skipped as totals or for lack of values: {listed(body.skipped)}")
    if any(map(has_gas_data, notes)):
        warn(f"{sheet.origin}: the gas data in its text are not used; the network's are")

    def values() -> Iterator[str]:
        return chain.from_iterable(entry.cells[1:] for entry in entries)

    corner = _corner([table.header.cells[k] for k in columns.names], notes, nodes)
    labels = [label(title, nodes) for title in titles]
    in_general = bool(label(corner, nodes).units)
    in_places = (
        any(column.units for column in labels)
        or any(entry.units for entry in entries)
        or any(split_value(cell)[1] for cell in values() if cell and not cell[-1].isdigit())
    )
    if not in_general and not in_places:
        totals = [table.header.cells[k] for k in columns.totals]
        _refuse_hints([*notes, *totals, *nearby], sheet.origin)
    unsigned = not any(map(is_negative, values()))
    if unsigned and network and not any(column.sign for column in labels):
        kinds = [network.nodes[column.name].kind for column in labels if column.name in nodes]
        unsigned = "sink" in kinds
        if not any(kinds) and len(kinds) > 1:
            warn(
                f"{sheet.origin}: no value has a minus sign, and the network does not say which "
                "nodes are sinks; all values are read as entries"
            )
    decimal = decimal_mark(values())
    headers = {
        units: (with_remarks(corner, *units), *titles) for units in {e.units for e in entries}
    }
    for place, cells, units in entries:
        # Where commas part the columns, a point is a decimal point; a quoted comma may be either.
        pointed = sheet.delimiter == "," and not any(map(has_ambiguous_comma, cells[1:]))
        mark, needs_unit = decimal or "." * pointed, in_places and not in_general
        yield SheetRow(sheet.origin, place, headers[units], cells, mark, unsigned, needs_unit)


def _check_titles(titles: Sequence[str], nodes: NodeIds, place: str) -> None:
    labels = (label(title, nodes) for title in titles if title)
    counts = Counter((column.name, column.sign) for column in labels)
    if not counts:
        raise InputError(f"{place}: expected a header with `nomination` and then node ids")
    if twice := [node for (node, _), count in counts.items() if count > 1]:
        raise InputError(f"{place}: duplicate node {twice[0]!r}")


def _corner(titles: Sequence[str], notes: Sequence[str], nodes: NodeIds) -> str:
    """Return the heading of the names, with each unit that holds for the whole table."""
    first = label(titles[0], nodes)
    texts = [first.name * (first.name not in nodes), *titles[1:], *notes]
    return with_remarks(titles[0], *dict.fromkeys(chain(*map(units_in, texts))))


def _refuse_hints(texts: Iterable[str], origin: str) -> None:
    """Refuse a table without a unit if text near it mentions one."""
    for text in texts:
        if found := mentions(text):
            raise InputError(
                f"{origin}: the table states no unit, but {text[:80]!r} speaks of {found[0]}; "
                "state the unit in the header, as in `nomination [kg/s]`"
            )
