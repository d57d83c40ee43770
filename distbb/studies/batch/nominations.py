"""The nominations that a study is given."""

import os
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import cast

from distbb.errors import InputError
from distbb.formats.sources import NominationSource, nomination_sources
from distbb.formats.summary import SUMMARY
from distbb.formats.text import read_text
from distbb.network import Network
from distbb.network.origin import Origin, name_of


class NominationFiles:
    """The nominations in files, folders and archives, which each pass over them reads anew.

    The folder `out` and the `other` input files are no nominations, wherever they lie.
    """

    def __init__(
        self, network: Network, paths: Sequence[Path], out: Path, other: Sequence[str | Path]
    ) -> None:
        if any(path.resolve() == (out / SUMMARY).resolve() for path in paths):
            raise InputError(f"{out / SUMMARY}: the batch would overwrite this with its summary")
        self._network, self._paths, self._named = network, paths, frozenset(paths)
        self._no_input = tuple(_as_prefix(os.path.realpath(path)) for path in (out, *other))
        self._files: dict[str, str] | None = None
        """The file of each nomination, once a pass has shown that each has one to itself."""

    def __iter__(self) -> Iterator[NominationSource]:
        real_folder = lru_cache(1)(os.path.realpath)  # it takes a system call for each level

        def is_no_input(path: Path) -> bool:
            folder, name = os.path.split(path)
            real = (
                os.path.realpath(path)
                if path.is_symlink()
                else _as_prefix(real_folder(folder)) + name
            )
            return _as_prefix(real).startswith(self._no_input)

        sources = nomination_sources(self._paths, skip=is_no_input, network=self._network)
        if (first := next(sources, None)) is None:
            raise InputError(f"{self._paths[0]}: there are no nominations here, outside of --out")
        files: dict[str, str | None] = {}
        for source in chain([first], sources):
            is_all = isinstance(source.content, str) and source.part is None
            files[source.name] = source.origin if is_all and Path(source.origin).is_file() else None
            yield source
        self._files = None if None in files.values() else cast(dict[str, str], files)

    def those(self, wanted: Callable[[str], bool]) -> Iterator[NominationSource]:
        """Yield the nominations whose names are wanted, if possible without reading the others."""
        if self._files is None:
            return (source for source in self if wanted(source.name))
        return (_read(name, file) for name, file in self._files.items() if wanted(name))

    def origin_of(self, source: NominationSource) -> Origin:
        """Return a nomination's file, and the scenario that picks it from its sheet or archive."""
        scenario = source.part or (None if Path(source.origin) in self._named else source.name)
        options = {"scenario": scenario} if scenario else {}
        return Origin(files={"nomination": name_of(source.origin)}, options=options)


def _read(name: str, file: str) -> NominationSource:
    try:
        return NominationSource(name, file, read_text(file))
    except InputError as error:
        return NominationSource(name, file, error)


def _as_prefix(path: str) -> str:
    return os.path.normcase(path).rstrip(os.sep) + os.sep
