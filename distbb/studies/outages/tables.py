"""The tables of an outage study: a row for each pair, the outages ranked, and the workers."""

import csv
import os
import shutil
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryFile
from typing import NamedTuple

from distbb.formats.atomic import PARTIAL
from distbb.formats.outages import Outage, outage_name
from distbb.formats.summary import SUMMARY
from distbb.formats.tables import write_table
from distbb.gas.searcher.finding import Method
from distbb.network import Status
from distbb.studies.outages.pairs import INTACT, PairRow
from distbb.studies.outages.store import PairStore

RANKING, WORKERS = "ranking.csv", "workers.csv"
COLUMNS = ("nomination", "outage", "status", "intact", *PairRow._fields[1:])
_NOT_RUN = PairRow()


class OutageRank(NamedTuple):
    """An outage, with its nominations counted by what it does to them."""

    outage: str
    breaks: int
    """Infeasible under the outage, and not known to be so without it."""
    of_these_cut_off: int
    fail_anyway: int
    carried: int
    of_these_mended: int
    """Carried under the outage, and infeasible without it."""
    undecided: int


def write_tables(
    store: PairStore, nominations: Iterable[str], outages: Sequence[Outage]
) -> list[OutageRank]:
    """Write the tables from the store, and return the outages, those that break most first."""
    names, counts = list(map(outage_name, outages)), Counter[tuple[int, str]]()

    def lines() -> Iterator[Sequence[object]]:
        for nomination in nominations:
            rows = store.rows(nomination)
            intact = rows.get(INTACT, _NOT_RUN).status
            for number, name in enumerate(names):
                row = rows.get(number, _NOT_RUN)
                for column in _counted_as(row, intact):
                    counts[number, column] += 1
                yield _inert(nomination), _inert(name), row.status, intact, *row[1:]

    _stream(store.path / SUMMARY, lines())
    columns = OutageRank._fields
    ranks = [OutageRank(x, *(counts[k, c] for c in columns[1:])) for k, x in enumerate(names)]
    ranks.sort(key=lambda rank: (-rank.breaks, -rank.undecided))
    write_table(store.path / RANKING, columns, ranks)
    write_table(store.path / WORKERS, ("worker", "pairs"), store.workers())
    return ranks


def _counted_as(row: PairRow, intact: str) -> Iterator[str]:
    if row.status == Status.UNKNOWN:
        yield "undecided"
    elif row.status != Status.INFEASIBLE:
        yield "carried"
        if intact == Status.INFEASIBLE:
            yield "of_these_mended"
    elif intact == Status.INFEASIBLE:
        yield "fail_anyway"
    else:
        yield "breaks"
        if row.settled_by == Method.CUT_OFF:
            yield "of_these_cut_off"


def _inert(name: str) -> str:
    """Keep a spreadsheet from running a name as a formula. Every other cell is our own words."""
    return f"'{name}" if name.startswith(tuple("=+-@\t\r")) else name


def _stream(path: Path, rows: Iterable[Sequence[object]]) -> None:
    """Write what `write_table` would, as safely, but without holding it in memory."""
    partial = path.with_name(f".{path.name}{PARTIAL}")
    try:
        with TemporaryFile("w+", encoding="utf-8", newline="", dir=path.parent) as body:
            writer = csv.writer(body, lineterminator="\n")
            writer.writerow(COLUMNS)
            writer.writerows(rows)
            body.seek(0)
            plain = all(line.isascii() for line in body)
            body.seek(0)
            with partial.open("w", encoding="ascii" if plain else "utf-8-sig", newline="") as file:
                shutil.copyfileobj(body, file)
                file.flush()
                os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        partial.unlink(missing_ok=True)
        raise OSError(error.errno, error.strerror, str(path)) from error
