"""A CSV file of nominations: a row for each nomination, a column for each node."""

import csv
import io
import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from distbb.errors import InputError
from distbb.formats.text import LARGEST, to_number, unknown
from distbb.network import Interval, Network, Nomination

_AMBIGUOUS = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[-+−]?\d{1,3}(?:G\d{3})+(?:D\d*)?")
_UNIT = re.compile(r"[\[(](.+)[\])]")

Line = tuple[int, list[str]]


@dataclass(frozen=True)
class SheetRow:
    origin: str
    line: int
    header: tuple[str, ...]
    cells: tuple[str, ...]
    decimal: str
    """The file's decimal mark; empty if nothing in it tells."""

    def nomination(self, network: Network) -> Nomination:
        place = f"{self.origin}, line {self.line}"
        if len(self.cells) < len(self.header) or any(self.cells[len(self.header) :]):
            raise InputError(
                f"{place}: the row has {len(self.cells)} cells for {len(self.header)} columns"
            )
        supply, factor = {}, self._kg_per_s(network)
        for node, cell in zip(self.header[1:], self.cells[1:], strict=False):
            if (node or cell) and node not in network.nodes:
                raise InputError(
                    f"{self.origin}: the header has the {unknown('node', node, network.nodes)}"
                )
            try:
                if cell:
                    supply[node] = Interval(*[self._number(cell) * factor] * 2)
            except ValueError as error:
                raise InputError(f"{place}, column {node}: {error}") from None
        return Nomination(supply)

    def _kg_per_s(self, network: Network) -> float:
        own, stated = network.flow_unit, _UNIT.search(self.header[0])
        known = {_plain(own.name): own.kg_per_s, "kg/s": 1.0}
        if stated and _plain(stated[1]) not in known:
            raise InputError(
                f"{self.origin}: unknown unit {stated[1]!r} (known: {', '.join(known)})"
            )
        return known[_plain(stated[1])] if stated else own.kg_per_s

    def _number(self, cell: str) -> float:
        if not self.decimal and _AMBIGUOUS.fullmatch(cell):
            raise ValueError(
                f"{cell} may have decimals or thousands; add a decimal, or drop the separator"
            )
        decimal = self.decimal or "."
        marks = "".join("D" if c == decimal else "G" if c in ".,' \xa0\u202f" else c for c in cell)
        if "G" in marks and not _GROUPED.fullmatch(marks):
            raise ValueError(f"{cell!r} is not a number with the file's decimal mark {decimal!r}")
        value = to_number(marks.replace("G", "").replace("D", ".") if marks != cell else cell)
        if abs(value) > LARGEST:
            raise ValueError(f"{cell} is too large")
        return value


def sheet_rows(text: str, origin: str) -> Iterator[SheetRow]:
    """Rows above the header, such as a title, have fewer cells filled than it has."""
    text = re.sub(r"\Asep=.\n", "\n", text)
    delimiter = _delimiter(text, origin)
    widest = max(_filled(cells) for _, cells in _lines(text, delimiter, origin))
    lines = _lines(text, delimiter, origin)
    line, header = next(
        (n, cells) for n, cells in lines if _filled(cells) == widest or _is_header(cells)
    )
    nodes = [node for node in header[1:] if node]
    if not nodes:
        raise InputError(f"{origin}: expected a header with `nomination` and then node ids")
    if len(set(nodes)) < len(nodes):
        twice = next(node for node in nodes if nodes.count(node) > 1)
        raise InputError(f"{origin}, line {line}: duplicate column {twice!r}")
    while not header[-1]:
        header.pop()
    values = (c for n, row in _lines(text, delimiter, origin) if n > line for c in row[1:])
    decimal, columns = _decimal_mark(values) or ("." if delimiter == "," else ""), tuple(header)
    for line, cells in lines:
        yield SheetRow(origin, line, columns, tuple(cells), decimal)


def _is_header(cells: list[str]) -> bool:
    return bool(re.fullmatch(r"nomination\s*([\[(].*)?", cells[0], re.IGNORECASE))


def _delimiter(text: str, origin: str) -> str:
    """Commas also come as decimal marks, so any other delimiter in most lines goes first."""
    lines = [line for line in text[:1_000_000].split("\n") if line.strip()]
    for delimiter in ";\t|,":
        if 2 * sum(delimiter in line for line in lines) > len(lines):
            return delimiter
    raise InputError(f"{origin}: expected columns parted by commas, semicolons or tabs")


def _lines(text: str, delimiter: str, origin: str) -> Iterator[Line]:
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        for row in reader:
            if _filled(cells := [cell.strip() for cell in row]) or reader.line_num == 1:
                yield reader.line_num, cells or [""]
    except csv.Error as error:
        raise InputError(f"{origin}, line {reader.line_num}: {error}") from None


def _filled(cells: list[str]) -> int:
    return sum(map(bool, cells[1:])) + bool(cells and (cells[0] or any(cells)))


def _decimal_mark(cells: Iterable[str]) -> str:
    """From the first number that tells."""
    for cell in cells:
        marks = [c for c in cell if c in ".,"]
        if marks and marks.count(marks[-1]) == 1 and not _AMBIGUOUS.fullmatch(cell):
            return marks[-1]
    return ""


def _plain(unit: str) -> str:
    return unit.lower().replace("³", "3").replace("^", "").replace(" ", "")
