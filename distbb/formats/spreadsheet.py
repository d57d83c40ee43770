"""A CSV file of nominations: a row for each nomination, a column for each node."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

from distbb.errors import InputError
from distbb.formats.text import LARGEST, to_number, unknown, warn
from distbb.network import Interval, Network, Nomination

_AMBIGUOUS = re.compile(r"[-+−]?[1-9]\d{0,2}[.,]\d{3}")
_GROUPED = re.compile(r"[-+−]?\d{1,3}(?:G\d{3})+(?:D\d*)?")
_NAMES = re.compile(r"nomination\s*([\[(].*)?", re.IGNORECASE)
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
        if self.header[0] in network.nodes:
            raise InputError(
                f"{self.origin}: a column `nomination` with the rows' names is missing"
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
    """With the names first. Rows above the header, such as a title, have fewer cells filled."""
    text = re.sub(r"\Asep=.\n", "\n", text)
    delimiter = _delimiter(text, origin)
    widest = max(_filled(cells) for _, cells in _lines(text, delimiter, origin))
    top, header = next(
        (line, cells)
        for line, cells in _lines(text, delimiter, origin)
        if _filled(cells) == widest or (any(map(_NAMES.fullmatch, cells)) and _filled(cells) > 1)
    )
    names = next((k for k, cell in enumerate(header) if _NAMES.fullmatch(cell)), 0)

    def rows() -> Iterator[Line]:
        for line, cells in _lines(text, delimiter, origin):
            if line > top:
                yield line, [*cells[names : names + 1], *cells[:names], *cells[names + 1 :]]

    columns = _checked([header.pop(names), *header], f"{origin}, line {top}")
    decimal = _decimal_mark(cell for _, cells in rows() for cell in cells[1:])
    for line, cells in rows():
        if cells[0].lower() in ("total", "sum"):
            warn(f"{origin}, line {line}: the row {cells[0]!r} is solved as a nomination too")
        yield SheetRow(origin, line, columns, tuple(cells), decimal or "." * (delimiter == ","))


def _checked(header: list[str], place: str) -> tuple[str, ...]:
    nodes = Counter(node for node in header[1:] if node)
    if not nodes:
        raise InputError(f"{place}: expected a header with `nomination` and then node ids")
    if twice := [node for node, count in nodes.items() if count > 1]:
        raise InputError(f"{place}: duplicate column {twice[0]!r}")
    while not header[-1]:
        header.pop()
    return tuple(header)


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
