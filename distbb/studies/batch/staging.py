"""Writing many JSON files safely without waiting for the disk."""

import json
import shutil
from collections import OrderedDict
from collections.abc import Iterable
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path
from typing import Self

from distbb.formats.atomic import blaming, make_folder, move_atomically, sync

STAGE = ".staged"
_THREADS = 16
"""The syncs that run at once. A disk serves such a group in little more than the time of one."""
_MOST_WAITING = 256


class Staging:
    """The way of files into a folder, through a hidden one in which they wait for their sync.

    A file outlasts a kill as soon as `write` returns, as the next run takes up what is whole. It
    gets its name only once it would outlast a power cut too.
    """

    def __init__(self, folder: Path) -> None:
        self._folder, self._stage = folder, folder / STAGE
        self._threads = ThreadPoolExecutor(_THREADS, "sync")
        self._moves: OrderedDict[str, Future[None]] = OrderedDict()

    def __enter__(self) -> Self:
        make_folder(self._stage)
        for file in list(filter(_is_whole, self._stage.rglob("*.json"))):
            self.move(file, file.relative_to(self._stage).as_posix())
        self.wait()
        return self

    def __exit__(self, *_: object) -> None:
        self._threads.shutdown()
        shutil.rmtree(self._stage, ignore_errors=True)
        self.wait()

    def write(self, name: str, content: bytes) -> None:
        """Write the file with this path within the folder."""
        self._make_way(name)
        file = self._stage / name
        with blaming(self._folder / name):
            if "/" in name:
                file.parent.mkdir(parents=True, exist_ok=True)
            file.write_bytes(content)
        self.move(file, name)

    def move(self, file: Path, name: str) -> None:
        """Move a file that has not been synced to this path within the folder."""
        self._make_way(name)
        target = self._folder / name
        if "/" in name:
            make_folder(target.parent)
        self._moves[name] = self._threads.submit(move_atomically, file, target)

    def sync(self, files: Iterable[Path]) -> None:
        """Sync files where they are, all at once."""
        list(self._threads.map(sync, files))

    def wait(self, but: int = 0) -> None:
        """Wait until all but so many files are in place. A failure is raised again at each call."""
        while self._moves:
            oldest = next(iter(self._moves.values()))
            if len(self._moves) <= but and not oldest.done():
                return
            oldest.result()
            self._moves.popitem(last=False)

    def _make_way(self, name: str) -> None:
        self.wait(but=0 if name in self._moves else _MOST_WAITING)


def _is_whole(file: Path) -> bool:
    try:
        json.loads(file.read_bytes())
    except (OSError, ValueError, RecursionError):
        return False
    return True
