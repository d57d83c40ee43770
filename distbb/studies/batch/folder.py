"""The folder of a batch. Each result names its input, so the results are all the state there is."""

import json
from collections.abc import Callable
from pathlib import Path
from typing import Self

from filelock import FileLock, Timeout

from distbb.errors import InputError
from distbb.formats.atomic import PARTIAL, make_folder, try_writing
from distbb.formats.fields import Field
from distbb.formats.results import VERSION, result_from, write_result
from distbb.formats.summary import SUMMARY
from distbb.network import Result
from distbb.search.report import Stop

_BULK = ("pressure_bar", "history", "nearest", "remedy")


class Folder:
    """The folder of a batch's results, which is locked while in use.

    The lock ends with its process, however that ends.
    """

    def __init__(self, path: Path) -> None:
        self.path, self.summary = path, path / SUMMARY
        self._lock = FileLock(path / ".lock", timeout=0)

    def __enter__(self) -> Self:
        make_folder(self.path)
        try_writing(self.summary)
        try:
            self._lock.acquire()
        except Timeout:
            raise InputError(f"{self.path}: another batch is running in this folder") from None
        for leftover in self.path.glob(f".*{PARTIAL}"):
            leftover.unlink(missing_ok=True)
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    def decided(self, name: str, digest: str, former: Callable[[], str]) -> Result | None:
        """Return an earlier run's verdict on the same input, and refuse a file that is no result.

        `former` gives the input's digest as release 0.1 took it. For speed, the points are left
        out of a result that records its origin.
        """
        path = self._file(name)
        try:
            data = json.loads(path.read_bytes())
        except (FileNotFoundError, ValueError, RecursionError):
            if path.is_symlink():
                try_writing(path)
            return None
        if not isinstance(data, dict) or "status" not in data:
            raise InputError(f"{path}: this is no result, and the batch would overwrite it")
        Field(data, str(path)).check_version(VERSION)
        expected = digest if "origin" in data else former()
        if data.get("input") != expected or data.get("stop_reason") != Stop.SOLVED:
            return None
        if "origin" in data:
            data = {key: value for key, value in data.items() if key not in _BULK}
        try:
            return result_from(Field(data, str(path)))
        except InputError:
            return None

    def store(self, name: str, digest: str, result: Result) -> None:
        """Write a nomination's result, with the digest of its input."""
        write_result(self._file(name), result, input=digest)

    def _file(self, name: str) -> Path:
        return self.path / f"{name}.json"
