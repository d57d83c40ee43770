"""The checkpoint file of one search."""

import json
import time
from pathlib import Path
from typing import Any

from distbb.digest import digest
from distbb.errors import InputError
from distbb.formats.atomic import write_atomically
from distbb.master import Case
from distbb.master.checkpoint import restore, snapshot

FORMAT = "distbb checkpoint"
VERSION = 1


class Checkpoint:
    """The file that a case is saved in and resumed from.

    `subject` is a digest of the input. A file that is about anything else is never touched.
    """

    def __init__(self, path: Path, case: Case, subject: str, interval: float) -> None:
        self._path = path
        self._case = case
        self._subject = subject
        self._interval = interval
        self._saved = 0.0

    def resume(self) -> None:
        """Restore the case from the file if it exists, and save, so that a bad path fails now."""
        if self._path.exists() and self._path.stat().st_size:
            restore(self._case, self._read())
        self.save()

    def save_if_due(self) -> None:
        if time.monotonic() - self._saved >= self._interval:
            self.save()

    def save(self) -> None:
        search = json.dumps(snapshot(self._case))
        head = {"format": FORMAT, "format_version": VERSION, "input": self._subject}
        head["checksum"] = digest(search)
        write_atomically(self._path, f'{json.dumps(head)[:-1]}, "search": {search}}}\n'.encode())
        self._saved = time.monotonic()

    def _read(self) -> dict[str, Any]:
        try:
            data = json.loads(self._path.read_bytes())
        except (ValueError, RecursionError):
            data = None
        if flaw := self._flaw(data):
            raise InputError(f"{self._path}: {flaw}; name another file, or remove it to start anew")
        return dict(data["search"])

    def _flaw(self, data: Any) -> str | None:
        if not isinstance(data, dict) or data.get("format") != FORMAT:
            return "this is not a checkpoint, or it is damaged"
        if (version := data.get("format_version")) != VERSION:
            return f"this checkpoint has format version {version}, and this distbb reads {VERSION}"
        if data.get("input") != self._subject:
            return "this checkpoint is of another network or nomination"
        if data.get("checksum") != digest(json.dumps(data.get("search"))):
            return "this checkpoint is damaged"  # one node less could make a false proof
        return None
