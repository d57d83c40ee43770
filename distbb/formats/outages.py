"""Lists of outages, typed or saved from a spreadsheet: a line for the ids that fail together."""

import csv
import difflib
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import dropwhile
from typing import NamedTuple
from unicodedata import normalize

from distbb.errors import InputError
from distbb.formats.sheets.workbook import is_workbook, workbook_sheets
from distbb.formats.text import FilePath, decode, read_bytes, unknown, warn
from distbb.network import Network

Outage = tuple[str, ...]
"""The ids of the arcs that are out of service together."""

_DELIMITERS = "\t;,|"
_BETWEEN_IDS = (re.compile(r"[\t;,|]"), re.compile(r"[+&]"), re.compile(r"\s+"))
"""What may part the ids in one cell, the surest first, as ids can hold these signs too."""
_QUOTES = "\"'“”„‘’"
_COMMENT = re.compile(r"(^|\s)#.*", re.DOTALL)
_HEADING = re.compile(
    r"(outage|contingenc|failure|element|id|arc|pipe|station|name)(s|y|ies)?[ _]?\d{0,2}", re.I
)
_REMARKS = re.compile(r"(name|label|case|outage|note|comment|remark|description|reason)s?", re.I)
_ALIKE = 0.8
"""The likeness to an id from which a word is taken for a slip, and not for part of a heading."""


class _Row(NamedTuple):
    place: str
    cells: list[str]


def outage_name(outage: Sequence[str]) -> str:
    """Return the name of an outage in tables and messages, which reads back as a line of a list."""
    return "+".join(outage)


def distinct(outages: Iterable[Outage]) -> list[Outage]:
    """Return the outages without those that repeat an earlier one, in whatever order of ids."""
    first: dict[frozenset[str], Outage] = {}
    for outage in outages:
        first.setdefault(frozenset(outage), outage)
    return list(first.values())


def parse_outage(text: str, place: str, network: Network) -> Outage:
    """Return the outage that one line or an outage's name stands for."""
    return _ArcIds(network).outage(_Row(place, [text]))


def read_outages(path: FilePath, network: Network) -> list[Outage]:
    """Read the distinct outages in a text file, a CSV file or a workbook, in their order.

    Headings, comments after # and columns of remarks are skipped. Any other word that is no arc of
    the network raises `InputError`.
    """
    ids, content = _ArcIds(network), read_bytes(path)
    if is_workbook(content):
        tables = [
            [_Row(f"{sheet.origin}, row {line.number}", line.cells) for line in sheet.lines]
            for sheet in workbook_sheets(content, str(path))
        ]
    else:
        tables = [list(_text_rows(decode(content, str(path)), str(path), ids))]
    outages = distinct(ids.outage(row) for rows in tables for row in _body(rows, ids))
    if not outages:
        raise InputError(
            f"{path}: it lists no outage; give on each line the ids that fail together"
        )
    return outages


class _ArcIds:
    """The ids of a network's arcs, found in cells whatever their case and quotes."""

    def __init__(self, network: Network) -> None:
        self._network = network
        self._folded: dict[str, str | None] = {}
        for arc in network.arcs:
            self._folded[_fold(arc)] = None if _fold(arc) in self._folded else arc

    def find(self, word: str) -> str | None:
        return word if word in self._network.arcs else self._folded.get(_fold(word))

    def words(self, cell: str, level: int = 0) -> list[str]:
        """Split a cell no further than it takes to arrive at ids."""
        for word in (cell.strip(), cell.strip().strip(_QUOTES).strip()):
            if self.find(word):
                return [word]
        if level == len(_BETWEEN_IDS) or not word:
            return [word] if word else []
        parts = [x for part in _BETWEEN_IDS[level].split(word) for x in self.words(part, level + 1)]
        is_phrase = level == len(_BETWEEN_IDS) - 1 and not any(map(self.find, parts))
        return [word] if is_phrase else parts

    def occur_in(self, cells: Iterable[str]) -> bool:
        return any(self.find(word) for cell in cells for word in self.words(cell))

    def resemble(self, word: str) -> bool:
        return bool(difflib.get_close_matches(_fold(word[:200]), self._folded, 1, _ALIKE))

    def outage(self, row: _Row) -> Outage:
        """Return the row's ids, and refuse any other word."""
        words = [word for cell in row.cells for word in self.words(cell)]
        if not words:
            raise InputError(f"{row.place}: no element is named")
        return tuple(dict.fromkeys(self._arc(word, row.place) for word in words))

    def _arc(self, word: str, place: str) -> str:
        if arc := self.find(word):
            return arc
        if word in self._network.nodes:
            raise InputError(f"{place}: {word!r} is a node; name the elements at it that fail")
        raise InputError(f"{place}: {unknown('element', word, self._network.arcs)}")


def _fold(word: str) -> str:
    return normalize("NFKC", word).casefold().replace("\u200b", "").replace("\ufeff", "")


def _text_rows(text: str, origin: str, ids: _ArcIds) -> Iterator[_Row]:
    for number, line in enumerate(text.split("\n"), 1):
        place = f"{origin}, line {number}"
        if number == 1 and re.fullmatch(r'"?sep=."?\s*', line):
            continue
        if ids.find(line.strip()):
            yield _Row(place, [line])
            continue
        delimiter = next((mark for mark in _DELIMITERS if mark in line), ",")
        try:
            yield _Row(place, next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)))
        except csv.Error as error:
            raise InputError(f"{place}: {error}") from None


def _body(rows: Iterable[_Row], ids: _ArcIds) -> list[_Row]:
    """Return the rows that list outages, without the columns that a heading marks as remarks."""
    bare = (_Row(place, list(_before_comment(cells, ids))) for place, cells in rows)
    filled = [row for row in bare if any(map(ids.words, row.cells))]
    body, titles, remarks = list(dropwhile(lambda row: _is_title(row, ids), filled)), [], set()
    while body and _is_heading(body[0], ids):
        titles = body.pop(0).cells
    for column, title in enumerate(titles):
        cells = (cell for row in body for cell in row.cells[column : column + 1])
        if _REMARKS.fullmatch(title.strip()) and not _lists_ids(cells, ids):
            remarks.add(column)
    if not any(c not in remarks and x for row in body for c, x in enumerate(row.cells)):
        return body  # the only column holds ids then, all of them mistaken
    return [_Row(at, [x for c, x in enumerate(cells) if c not in remarks]) for at, cells in body]


def _lists_ids(cells: Iterable[str], ids: _ArcIds) -> bool:
    """Tell whether any of the cells holds ids and nothing else."""
    return any(words and all(map(ids.find, words)) for words in map(ids.words, cells))


def _before_comment(cells: Iterable[str], ids: _ArcIds) -> Iterator[str]:
    for cell in cells:
        if not _lists_ids([cell], ids) and (comment := _COMMENT.search(cell)):
            yield cell[: comment.start()]
            return
        yield cell


def _is_heading(row: _Row, ids: _ArcIds) -> bool:
    """Tell whether a row holds only what columns are called, and no mistaken id such as pipe_9."""
    cells = [cell.strip() for cell in row.cells if cell.strip()]
    named = all(_HEADING.fullmatch(cell) or _REMARKS.fullmatch(cell) for cell in cells)
    numbered = (cell for cell in cells if cell[-1].isdigit())
    return named and not ids.occur_in(cells) and not any(map(ids.resemble, numbered))


def _is_title(row: _Row, ids: _ArcIds) -> bool:
    """Tell whether a row at the top is several words that are like no id, and warn if so."""
    words = [word for cell in row.cells for word in cell.split()]
    if len(words) == 1 or _is_heading(row, ids) or ids.occur_in(row.cells):
        return False
    if any(map(ids.resemble, {*row.cells, *words})):
        return False
    warn(f"{row.place}: skipped as a title, as it names no element: {' '.join(words)[:80]!r}")
    return True
