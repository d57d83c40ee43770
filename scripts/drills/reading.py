"""Reading what distbb has written, without disturbing a run that is still going."""

import csv
import json
import sqlite3
from contextlib import closing, suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from drills.runs import Failure

_LOG_HEADER = 32


def results_in(folder: Path) -> list[Path]:
    return sorted(folder.glob("[!.]*.json"))


def read_json(path: Path) -> dict[str, Any]:
    return dict(json.loads(path.read_text()))


def rows_of(path: Path) -> list[dict[str, str]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def query(path: Path, *statements: str) -> list[list[Any]]:
    """Return the rows of each statement on an SQLite file, or none while it lacks the table.

    They come from a copy, as a run locks its file, and after a kill must recover it by itself.
    """
    log = path.with_name(f"{path.name}-wal")
    while True:  # a new header means that the log has moved into the file meanwhile
        header, content, logged = _bytes(log)[:_LOG_HEADER], _bytes(path), _bytes(log)
        if logged[:_LOG_HEADER] == header:
            break
    with TemporaryDirectory() as folder:
        Path(folder, path.name).write_bytes(content)
        Path(folder, log.name).write_bytes(logged)
        with closing(sqlite3.connect(Path(folder, path.name))) as database:
            database.execute("PRAGMA synchronous = OFF")
            return [_rows(database, statement) for statement in statements]


def expect_whole(folder: Path) -> None:
    """Fail if any file in the folder is torn. Hidden ones are still being written, and may be."""
    for path in folder.glob("[!.]*"):
        with suppress(ValueError, csv.Error, sqlite3.DatabaseError):
            if _is_whole(path):
                continue
        raise Failure(f"{path} is torn")


def _is_whole(path: Path) -> bool:
    match path.suffix:
        case ".json" | ".checkpoint":
            return bool(read_json(path))
        case ".csv":
            return path.read_bytes().endswith(b"\n")
        case ".sqlite":
            return query(path, "PRAGMA integrity_check") == [[("ok",)]]
    return True


def _bytes(path: Path) -> bytes:
    with suppress(FileNotFoundError):
        return path.read_bytes()
    return b""


def _rows(database: sqlite3.Connection, statement: str) -> list[Any]:
    try:
        return database.execute(statement).fetchall()
    except sqlite3.OperationalError as error:
        if "no such table" in str(error):
            return []
        raise
