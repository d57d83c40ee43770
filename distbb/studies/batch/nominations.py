"""The nominations that a study is given."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from distbb.errors import InputError
from distbb.formats.sources import NominationSource, nomination_sources
from distbb.formats.summary import SUMMARY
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
        self._no_input = [Path(path).resolve() for path in (out, *other)]

    def __iter__(self) -> Iterator[NominationSource]:
        def is_no_input(path: Path) -> bool:
            return any(path.resolve().is_relative_to(other) for other in self._no_input)

        sources = nomination_sources(self._paths, skip=is_no_input, network=self._network)
        if (first := next(sources, None)) is None:
            raise InputError(f"{self._paths[0]}: there are no nominations here, outside of --out")
        yield first
        yield from sources

    def origin_of(self, source: NominationSource) -> Origin:
        """Return a nomination's file, and the scenario that picks it from its sheet or archive."""
        scenario = source.part or (None if Path(source.origin) in self._named else source.name)
        options = {"scenario": scenario} if scenario else {}
        return Origin(files={"nomination": name_of(source.origin)}, options=options)
