"""The checkpoint file of one search."""

import json
import time
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any, NoReturn

from distbb.digest import digest
from distbb.errors import InputError, InputWarning
from distbb.formats.atomic import write_atomically
from distbb.master import Case
from distbb.master.checkpoint import restore, snapshot
from distbb.network import Instance, Network, OperatingPoint, violations
from distbb.network.origin import exact_digest
from distbb.network.stations.former import with_former_ranges

FORMAT = "distbb checkpoint"
VERSION = 1
SOLVER = 2
"""The generation of the solver whose proofs are trusted. Release 0.1 has recorded none."""
_NOTHING_PROVED = {
    "fingerprint": None,
    "nodes": [[None, "-inf", 0]],
    "pruned_bound": "inf",
    "cuts": [],
}


class SealedFile:
    """A file with the state of a search, the digest of its input, and a checksum."""

    def __init__(self, path: Path, format_name: str, version: int) -> None:
        self._path, self._head = path, {"format": format_name, "format_version": version}

    def write(self, subject: str, state: dict[str, Any]) -> None:
        search = json.dumps(state)
        head = json.dumps(self._head | {"input": subject, "checksum": digest(search)})
        write_atomically(self._path, f'{head[:-1]}, "search": {search}}}\n'.encode())

    def read(self) -> dict[str, Any] | None:
        """Return the file's `input` and `search`, or None if there is no such file yet."""
        if not (self._path.exists() and self._path.stat().st_size):
            return None
        try:
            data = json.loads(self._path.read_bytes())
        except (ValueError, RecursionError):
            data = None
        if not isinstance(data, dict) or data.get("format") != self._head["format"]:
            self.refuse("this is not a checkpoint, or it is damaged")
        if (version := data.get("format_version")) != (own := self._head["format_version"]):
            self.refuse(
                f"this checkpoint has format version {version}, and this distbb reads {own}"
            )
        if data.get("checksum") != digest(json.dumps(data.get("search"))):
            self.refuse("this checkpoint is damaged")  # one node less could make a false proof
        return data

    def refuse(self, flaw: str) -> NoReturn:
        raise InputError(f"{self._path}: {flaw}; name another file, or remove it to start anew")


class Checkpoint:
    """The file that a case is saved in and resumed from.

    A file that is about anything but the instance is never touched.
    """

    def __init__(self, path: Path, case: Case, instance: Instance, interval: float) -> None:
        self._file = SealedFile(path, FORMAT, VERSION)
        self._case = case
        self._instance = instance
        self._subject = self._digest(instance.network)
        self._interval = interval
        self._saved = 0.0

    def resume(self) -> None:
        """Restore the case from the file if it exists, and save, so that a bad path fails now."""
        if data := self._file.read():
            if not self._is_subject(data.get("input")):
                self._file.refuse(
                    "this checkpoint is of another network or nomination, "
                    "or another physics or margin"
                )
            restore(self._case, self._trusted(data["search"]))
        self.save()

    def save_if_due(self) -> None:
        if time.monotonic() - self._saved >= self._interval:
            self.save()

    def save(self) -> None:
        self._file.write(self._subject, snapshot(self._case) | {"solver": SOLVER})
        self._saved = time.monotonic()

    def _trusted(self, search: dict[str, Any]) -> dict[str, Any]:
        """Return the search without what release 0.1 may have got wrong.

        It has given false proofs, and points outside a true diagram.
        """
        best = search["incumbent"]
        holds = not (best and violations(self._instance, OperatingPoint(**best["data"])))
        is_old = search.get("solver", 1) < SOLVER
        if holds and not is_old:
            return search
        cause = "the checkpoint is from release 0.1" if is_old else "the checkpoint's point fails"
        warnings.warn(f"{cause}, so its bound is proved anew", InputWarning, stacklevel=1)
        history = [[seconds, "-inf", cost] for seconds, _, cost in search["history"] if holds]
        return search | _NOTHING_PROVED | {"incumbent": best if holds else None, "history": history}

    def _digest(self, network: Network) -> str:
        return exact_digest(network, replace(self._instance.nomination, name=""))

    def _is_subject(self, given: object) -> bool:
        network = self._instance.network
        return given == self._subject or given == self._digest(with_former_ranges(network))
