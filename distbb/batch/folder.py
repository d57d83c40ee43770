"""The folder of a batch. Each result names its input, so the results are all the state there is."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import NamedTuple, Self

from filelock import FileLock, Timeout

from distbb.errors import InputError
from distbb.formats.atomic import PARTIAL
from distbb.formats.fields import Field
from distbb.formats.results import VERSION, write_result
from distbb.formats.tables import write_table
from distbb.network import Result
from distbb.search.report import Stop


class Row(NamedTuple):
    """Of summary.csv."""

    nomination: str
    status: str
    stop_reason: str
    cost: float | None
    bound: float | None
    seconds: float
    tree_nodes: int
    message: str


class Folder:
    """Locked while in use. The lock ends with its process, however that ends."""

    def __init__(self, path: Path) -> None:
        self.path, self.summary = path, path / "summary.csv"
        self._lock = FileLock(path / ".lock", timeout=0)

    def __enter__(self) -> Self:
        if self.path.is_file():
            raise InputError(f"{self.path}: this is a file; --out takes the name of a folder")
        self.path.mkdir(parents=True, exist_ok=True)
        try:
            self._lock.acquire()
        except Timeout:
            raise InputError(f"{self.path}: another batch is running in this folder") from None
        for leftover in self.path.glob(f".*{PARTIAL}"):
            leftover.unlink()
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    def decided(self, name: str, digest: str) -> Row | None:
        """An earlier run's verdict on the same input. Refuses a file that is no result."""
        path = self._file(name)
        try:
            data = json.loads(path.read_bytes())
        except (FileNotFoundError, ValueError, RecursionError):
            return None
        if not isinstance(data, dict) or "status" not in data:
            raise InputError(f"{path}: this is no result, and the batch would overwrite it")
        Field(data, str(path)).check_version(VERSION)
        if data.get("input") != digest or data.get("stop_reason") != Stop.SOLVED:
            return None
        figures = (data[key] for key in ("status", "stop_reason", "cost", "bound", "seconds"))
        message = data.get("explanation", {}).get("text", "")
        return Row._make([name, *figures, data["statistics"]["tree_nodes"], message])

    def store(self, name: str, digest: str, result: Result) -> Row:
        write_result(self._file(name), result, input=digest)
        figures = result.status, result.stop_reason, result.cost, result.bound, result.seconds
        message = result.explanation.text if result.explanation else ""
        return Row(name, *figures, result.statistics.get("tree_nodes", 0), message)

    def summarise(self, rows: Iterable[Row]) -> None:
        write_table(self.summary, Row._fields, rows)

    def _file(self, name: str) -> Path:
        return self.path / f"{name}.json"
